"""The manual's pages, and the check that an example prints what its page shows.

An `output` block holds what the block before it prints. With `REWRITE_DOCS=1`, the check writes it there instead.
"""

import difflib
import os
import re

import pytest

from support.projects import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
_EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```output\n(.*?)^```\n)?", re.S | re.M)
_MASKS = {
    r"^Compiling for this machine.*\n": "",
    r"^Work .*": "Work         … schedules in … s, … schedules per second",
    r" +[\d,]+(?=  [\d-]+ +[\d,]+ schedules$)": "…".rjust(len("  schedules/s")),
    r"^part +version\n(.*\n)*?CPU, \d+ threads?\n": "…\n",
    r"; also install gpu-rcpsp with the extra .*(?=\.$)": "",
}
"""What depends on the machine, the clock, the installed extras or the compile cache."""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


def needs_a_gpu(code):
    """Such an example runs on the mock driver, in `make test-cuda`."""
    return "--backend cuda" in code


def has_examples(page):
    return bool(_EXAMPLE.search(PAGES[page]))


def check_examples(page, printed_by):
    """Calls `printed_by(language, code)` for each example in turn. It returns None for one that it does not run."""

    def with_real_output(example):
        language, code, shown = example.groups()
        printed = printed_by(language, code)
        if shown is None or printed is None:
            return example[0]
        for pattern, mask in _MASKS.items():
            printed = re.sub(pattern, mask, printed, flags=re.M)
        return f"```{language}\n{code}```\n\n```output\n{printed}```\n"

    written = (ROOT / page).read_text(encoding="utf-8")
    true = _EXAMPLE.sub(with_real_output, written)
    if os.environ.get("REWRITE_DOCS"):
        (ROOT / page).write_text(true, encoding="utf-8")
    elif true != written:
        changes = difflib.unified_diff(written.splitlines(True), true.splitlines(True), page, "printed")
        pytest.fail(f"{''.join(changes)}\nIf that is right, run this test with REWRITE_DOCS=1.", pytrace=False)
