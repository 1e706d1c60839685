"""Runs the manual's examples."""

import argparse
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib

import matplotlib
import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.cli import app
from support.command_line import run
from support.projects import ROOT

PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_commands(page):
    for line in filter(None, "".join(blocks(page, "sh")).splitlines()):
        program, *arguments = shlex.split(line, comments=True)
        if program == "gpu-rcpsp":
            finished = run(*arguments)
            assert finished.status == 0, f"{line}\n{finished.err}"
        elif program == "pip":  # test_install.py installs
            assert set(re.findall(r"(\w+)[,\]]", arguments[1])) <= EXTRAS.keys()
        elif program == "make":  # these tests are its `test`
            recipe = subprocess.run(["make", "-n", "-C", ROOT, *arguments], capture_output=True, text=True, check=True)
            for command in re.findall(r"bin/gpu-rcpsp (.*)", recipe.stdout):
                assert run(*shlex.split(command)).status == 0
        else:
            assert program == "python"
            subprocess.run([sys.executable, *arguments], check=True)


def test_the_benchmarks_take_the_options_that_are_given_for_them(monkeypatch):
    """They run for minutes, so each is stopped once it has read its options."""
    parse, commands = (
        argparse.ArgumentParser.parse_args,
        re.findall(r"`python (benchmarks/[^`]*)`", "".join(PAGES.values())),
    )
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", lambda parser: parse(parser) and sys.exit("parsed"))
    assert commands
    for script, *arguments in map(shlex.split, commands):
        monkeypatch.setattr(sys, "argv", [script, *arguments])
        with pytest.raises(SystemExit, match="parsed"):
            runpy.run_path(ROOT / script, run_name="__main__")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert gr.verify(names["result"].project, names["result"].start_times) == []


def test_the_formats_examples_are_one_project(tmp_path):
    (tmp_path / "a.csv").write_text(blocks("tables.md", "csv")[0])
    (tmp_path / "a.json").write_text(blocks("formats.md", "json")[0])
    assert gr.read(tmp_path / "a.csv") == gr.read(tmp_path / "a.json")


def test_the_exported_table_is_the_example():
    assert (
        blocks("tables.md", "csv")[1] == blocks("README.md", "csv")[0] == (ROOT / "examples" / "hall.csv").read_text()
    )


def test_every_option_and_public_name_is_documented():
    flags = {flag for command in app.group.commands.values() for option in command.params for flag in option.opts}
    assert [flag for flag in flags if flag.startswith("--") and flag not in PAGES["commands.md"]] == []
    assert [name for name in gr.__all__ if name not in PAGES["python.md"]] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        folder = ROOT if page == "README.md" else ROOT / "docs"
        assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (folder / link).exists()] == []
