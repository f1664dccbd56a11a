"""What the commands share: their common arguments, opening inputs, checking outputs and printing results."""

from __future__ import annotations

import ctypes
import json
import os
import shutil
import sys
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from yieldengine.errors import InputError
from yieldengine.support.parsing import toml_values

if TYPE_CHECKING:
    from yieldengine.case import Case
    from yieldengine.report.blocks import Chapter
    from yieldengine.report.terminal import Screen
    from yieldengine.results import Result
    from yieldengine.results.study import Study
    from yieldengine.weather import Weather

_LOG_WIDTH = 120  # the width of tables where standard output is no terminal

AnyResult = TypeVar("AnyResult", "Result", "Study")
CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A TOML case file, or the name of an example.")]
WeatherFile = Annotated[
    Path | None,
    typer.Option("--weather", help="A weather file. Without it, pvlib's Greensboro year is used."),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a case value; may be repeated.")
]
OutFile = Annotated[Path | None, typer.Option("--out", help="Write the whole result to this HDF5 file.")]
ResumedFile = Annotated[
    Path | None,
    typer.Option("--out", help="Stream to this HDF5 file, resume from it, and leave the result in it."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a study that --out holds.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def tell(message: str) -> None:
    """Print a message on standard error, where a program that reads the output does not meet it."""
    print(message, file=sys.stderr, flush=True)


def screen() -> Screen:
    """Standard output, for the terminal's renderer. Where it is a file or a pipe, `typer.echo` removes the bold."""
    from yieldengine.report.terminal import Screen

    return Screen(shutil.get_terminal_size((_LOG_WIDTH, 24)).columns, partial(typer.style, bold=True))


def show(*chapters: Chapter) -> None:
    """Print the chapters of a command that has no result, and so no document."""
    from yieldengine.report.terminal import render_chapters

    typer.echo(render_chapters(chapters, screen()))


def print_json(value: Any) -> None:
    """Print a value as JSON. NaN and infinity become null, since JSON has neither."""
    print(json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None), indent=2))


def parse_value(text: str, key: str) -> Any:
    """A TOML value, or else the text itself; `none` puts a key back to its default."""
    if text.strip().lower() == "none":
        return None
    try:
        return toml_values(f"value = {text}", key)["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def split_setting(setting: str, flag: str) -> tuple[str, str]:
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {setting}: write it as KEY=VALUE, such as storage.capacity_mwh=3000.")
    return key.strip(), text


def ranges_of(texts: list[str], flag: str, example: str) -> dict[str, tuple[float, float]]:
    """The low and high end for each key, from texts of the form KEY=LOW:HIGH."""
    ranges = {}
    for text in texts:
        key, _, ends = (part.strip() for part in text.partition("="))
        if key in ranges:
            raise InputError(f"{flag} names {key} twice; keep one.")
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            raise InputError(f"{flag} {text}: write it as KEY=LOW:HIGH, such as {example}.") from None
        ranges[key] = low, high
    return ranges


def open_case_or_result(name: str) -> tuple[Case | Result | Study, Case]:
    """What a TOML file, an example or a result file holds, and the case in that."""
    from yieldengine.case import load_case

    if not name.endswith((".h5", ".hdf5")):
        case = load_case(name)
        return case, case
    from yieldengine.studies.files import open_result

    stored = open_result(name)
    if stored.case is None:
        raise InputError(f"{name}: holds no case; give a case file.")
    return stored, stored.case


def values_of(settings: list[str] | None) -> dict[str, Any]:
    """The value for each key, from the texts of --set."""
    pairs = (split_setting(setting, "--set") for setting in settings or ())
    return {key: parse_value(text, key) for key, text in pairs}


def open_case(name: str, settings: list[str] | None) -> Case:
    """The case of a TOML file, an example or a result file, with the values of --set."""
    return open_case_or_result(name)[1].with_values(values_of(settings))


def open_weather(path: Path | None, reading: dict[str, Any]) -> Weather:
    from yieldengine.weather import example_weather, read_weather

    if path is not None:
        return read_weather(path, **reading)
    if reading:
        raise InputError(f"{', '.join(reading)} says how to read a weather file; name one with --weather.")
    weather = example_weather()
    tell(f"No --weather given: using {weather.source}.")
    return weather


def check_output(path: Path | None, *inputs: str | Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of the inputs."""
    from yieldengine.support.files import check_writable

    if path is not None:
        check_writable(path)
        if path.resolve() in [Path(name).resolve() for name in inputs if name]:
            raise InputError(f"{path}: is an input of this command; write the output to another file.")


def check_result_file(path: Path | None, kind: str, overwrite: bool, *inputs: str | Path | None) -> None:
    """Refuse, before any work, a result file that cannot be written or that holds a study of another kind.

    A study of the same kind passes here. Whether it is the very same study can be told only when the new one is saved.
    """
    if path is not None:
        from yieldengine.results.store import check_name
        from yieldengine.support.files import check_replaceable, study_in

        check_output(path, *inputs)
        check_name(path)
        held = study_in(path)
        check_replaceable(path, overwrite or (held is not None and held[0] == kind))


@contextmanager
def _solver_chatter_to_stderr() -> Iterator[None]:
    """Send standard output to standard error, since HiGHS sometimes prints from C and would spoil the JSON."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def working(label: str) -> Iterator[Callable[[int, int], None]]:
    """The context in which a command computes. It yields a callback that shows progress after the first second."""
    from yieldengine.cli.progress import ProgressBar

    with _solver_chatter_to_stderr(), closing(ProgressBar(label)) as bar:
        yield bar.update


@contextmanager
def resumable(label: str, out: Path | None, overwrite: bool) -> Iterator[Callable[[int, int], None]]:
    """`working`, for a study that streams to `out`. After Ctrl-C, it says how to go on."""
    try:
        with working(label) as progress:
            yield progress
    except KeyboardInterrupt:
        command = "command, without --overwrite," if overwrite else "command"
        tell(f"Stopped. The same {command} goes on from {out}." if out else "Stopped.")
        raise typer.Exit(130) from None


def with_notes(result: AnyResult, notes: Sequence[str]) -> AnyResult:
    """The result with a command's own notes after its own."""
    return replace(result, notes=(*result.notes, *notes)) if notes else result


def finish(
    result: Result | Study,
    as_json: bool,
    *,
    more_json: dict[str, Any] | None = None,
    out: Path | None = None,
    overwrite: bool = False,
    saved: bool = False,
) -> None:
    """Save a result, print its document or its JSON, and tell its notes on standard error.

    A study that has `saved` itself to `out` is not saved again.
    """
    from yieldengine.report.terminal import render
    from yieldengine.results.all_notes import all_notes
    from yieldengine.studies.kinds import document_of

    if out and not saved:
        result.save(out, overwrite)
    warnings = getattr(result, "warnings", ())
    if as_json:
        for warning in warnings:
            tell(f"Warning: {warning}\n")
        print_json(result.summary | ({"warnings": warnings} if warnings else {}) | (more_json or {}))
    else:
        typer.echo(render(document_of(result), screen()))
    for note in all_notes(result):
        if note not in warnings:
            tell(f"Note: {note}")
    if out:
        tell(f"Saved to {out}.")
