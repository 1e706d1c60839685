"""Runs those of the manual's examples that need a GPU."""

import shlex

import pytest

from support.command_line import run
from support.manual import PAGES, blocks, check_examples, needs_a_gpu
from support.projects import ROOT


def printed_by(language, code):
    if not needs_a_gpu(code):
        return None
    program, *arguments = shlex.split(code)
    finished = run(*arguments, as_on_a_terminal=True)
    assert (program, finished.status) == ("gpu-rcpsp", 0), finished.out
    return finished.out


@pytest.mark.parametrize("page", [page for page in PAGES if any(map(needs_a_gpu, blocks(page, "sh")))])
def test_examples_run_and_print_what_is_shown(page, monkeypatch, driver):
    monkeypatch.setattr(driver, "races", False)  # which would take long with so many individuals
    monkeypatch.chdir(ROOT)
    check_examples(page, printed_by)
