"""Runs the manual's examples."""

import re
import shlex
import shutil

import matplotlib
import pytest

import gpu_rcpsp as gr
from gpu_rcpsp import cli
from support.command_line import run
from support.projects import ROOT

PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


@pytest.mark.parametrize("page", ["README.md", "commands.md", "studies.md"])
def test_commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("gpu-rcpsp ")]
    assert lines
    for line in lines:
        finished = run(*shlex.split(line, comments=True)[1:])
        assert finished.status == 0, f"{line}\n{finished.err}"


@pytest.mark.parametrize("page", ["README.md", "python.md"])
def test_python(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert gr.verify(names["result"].project, names["result"].start_times) == []


def test_the_formats_examples_are_one_project(tmp_path):
    (tmp_path / "a.csv").write_text(blocks("formats.md", "csv")[0])
    (tmp_path / "a.json").write_text(blocks("formats.md", "json")[0])
    assert gr.read(tmp_path / "a.csv") == gr.read(tmp_path / "a.json")


def test_every_option_and_public_name_is_documented():
    flags = {flag for command in cli.app.commands.values() for option in command.params for flag in option.opts}
    assert [flag for flag in flags if flag.startswith("--") and flag not in PAGES["commands.md"]] == []
    assert [name for name in gr.__all__ if name not in PAGES["python.md"]] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        folder = ROOT if page == "README.md" else ROOT / "docs"
        assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (folder / link).exists()] == []
