"""Follows a page of the manual as a reader would, in the current folder and in this process.

Only fenced blocks count, and their language says what is done:

    toml    is written to the file that its first line names: `# plant.toml`, or `# add to plant.toml`
    sh      is run, and must exit with 0, or as a closing comment says: `# exits with 1`
    python  is run, with the names of the blocks before it, and so is any `test_` function that it defines
    text    must be lines that the block before it printed, in their order; `...` stands for any that are left out
"""

import contextlib
import gc
import io
import math
import os
import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from yieldengine.cli import main

ROOT = Path(__file__).parents[2]
SETTING_UP = ("make", "pip", "python", "pytest", "source")  # the suite is running, so these have been done
_NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?)")


class Block(NamedTuple):
    language: str
    text: str


def blocks_of(page: Path) -> list[Block]:
    found = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)
    return [Block(*each) for each in found]


def commands_of(text: str) -> Iterator[tuple[list[str], int]]:
    """Each command's words, and the exit code that the page promises."""
    for line in text.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            promised = re.search(r"# exits with (\d)", line)
            yield words, int(promised[1]) if promised else 0


def _same_number(shown: str, printed: str) -> bool:
    """Another processor may round the last digit the other way. Beyond that, the gate's own tolerance holds."""
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    first, second = (float(text.replace(",", "")) for text in (shown, printed))
    return math.isclose(first, second, rel_tol=2e-5, abs_tol=1.01 * last_digit * ("." in shown or first > 20))


def same_line(shown: str, printed: str) -> bool:
    """Whether they differ only in their spacing and in rounding."""
    first, second = (_NUMBER.split(" ".join(line.split())) for line in (shown, printed))
    return first[::2] == second[::2] and all(map(_same_number, first[1::2], second[1::2]))


def check_shown(shown: str, printed: str) -> None:
    lines = iter(printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "..."):
            assert any(same_line(line, each) for each in lines), (
                f"{line!r} is not in its place in:\n{printed}"
            )


def refreshed(shown: str, printed: str) -> str:
    """The shown lines with today's figures. Each takes the next printed line that has the same words."""

    def words(line: str) -> list[str]:
        return _NUMBER.split(" ".join(line.split()))[::2]

    lines, found = printed.splitlines(), []
    for line in shown.splitlines():
        alike = [at for at, each in enumerate(lines) if line.strip() and words(each) == words(line)]
        at = next((at for at in alike if same_line(line, lines[at])), alike[0] if alike else -1)
        found.append(line if at < 0 or same_line(line, lines[at]) else lines[at].rstrip())
        lines = lines[at + 1 :]
    return "\n".join(found) + "\n"


def refresh(page: Path, outputs: list[str]) -> None:
    """Rewrite the figures in the page's `text` blocks, from what `follow` returned."""
    text, printed, last = page.read_text(encoding="utf-8"), iter(outputs), ""
    for block in blocks_of(page):
        if block.language == "text":
            text = text.replace(f"```text\n{block.text}```", f"```text\n{refreshed(block.text, last)}```", 1)
        else:
            last = next(printed)
    page.write_text(text, encoding="utf-8")


def _command(words: list[str]) -> int:
    """`main` tunes the process for one command, which is undone."""
    thresholds = gc.get_threshold()
    try:
        with mock.patch.object(sys, "argv", words), mock.patch.dict(os.environ, COLUMNS="200"):
            main()
    except SystemExit as stopped:
        return int(stopped.code or 0)
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)
    return 0


def _run(block: Block, names: dict[str, Any], printed: io.StringIO) -> None:
    if block.language == "toml":
        named = re.match(r"# (add to )?(\S+\.toml)\n", block.text)
        assert named, f"this block names no file:\n{block.text}"
        with open(named[2], "a" if named[1] else "w", encoding="utf-8") as file:
            file.write(block.text)
    elif block.language == "sh":
        for words, promised in commands_of(block.text):
            if words[0] not in SETTING_UP:
                assert words[0] == "yieldengine", f"{words[0]} cannot be run here"
                code = _command(words)
                assert code == promised, f"{shlex.join(words)} exited with {code}:\n{printed.getvalue()}"
    else:
        assert block.language == "python", f"a block of {block.language!r} cannot be run"
        exec(block.text, names)
        for name in [name for name in names if name.startswith("test_")]:
            names.pop(name)()


def follow(page: Path, checking: bool = True) -> list[str]:
    """Returns what each block printed."""
    names: dict[str, Any] = {}
    outputs: list[str] = []
    for block in blocks_of(page):
        if block.language != "text":
            printed = io.StringIO()
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                _run(block, names, printed)
            outputs.append(printed.getvalue())
        elif checking:
            check_shown(block.text, outputs[-1])
    return outputs
