"""The commands and the code of the README and the tutorial run as written, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest
from paths import ROOT

BLOCK = re.compile(
    r"(?:as `(?P<file>[\w.]+)`:\n\n)?^```(?P<language>\w+)\n(?P<text>.*?)^```$", re.MULTILINE | re.DOTALL
)


def commands(text):
    """The arguments of each command, but for those of `make`, which is running these tests."""
    for line in text.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program != "make":
            assert program == "cogradar", line
            yield arguments


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/own-radar.md"])
def test_the_page_runs_as_written(cli, page):
    """A block after "as `NAME`:" is saved as that file, and a `text` block quotes the command before it."""
    done = None
    for block in BLOCK.finditer((ROOT / page).read_text(encoding="utf-8")):
        if block["file"]:
            Path(block["file"]).write_text(block["text"], encoding="utf-8")
        elif block["language"] == "sh":
            for arguments in commands(block["text"]):
                done = cli(*arguments)
                assert done.status == 0, (arguments, done.err)
        elif block["language"] == "text":
            assert [line for line in block["text"].splitlines() if line not in done.out] == [], done.out
        else:
            assert block["language"] == "python"
            exec(compile(block["text"], page, "exec"), {"__name__": "__main__"})
    assert done, "the page has no command"
