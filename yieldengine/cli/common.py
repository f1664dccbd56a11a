"""What the commands share: their common arguments, opening inputs, checking outputs and printing results."""

from __future__ import annotations

import ctypes
import json
import os
import shutil
import sys
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from yieldengine.errors import InputError, OtherStudyError, SaveError
from yieldengine.support.command_files import note_input, note_output
from yieldengine.support.files import UNFINISHED, all_or_none, check_replaceable, check_writable, study_in
from yieldengine.support.parsing import toml_values
from yieldengine.support.text import all_printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


def echo(text: str) -> None:
    """Print text on standard output. Where that is a file or a pipe, its bold is removed."""
    typer.echo(text, sys.stdout)


def screen() -> Screen:
    """Standard output, for the terminal's renderer."""
    from yieldengine.report.terminal import Screen

    return Screen(shutil.get_terminal_size((_LOG_WIDTH, 24)).columns, partial(typer.style, bold=True))


def show(*chapters: Chapter) -> None:
    """Print the chapters of a command that has no result, and so no document."""
    from yieldengine.report.terminal import render_chapters

    echo(render_chapters(chapters, screen()))


def print_json(value: Any) -> None:
    """Print a value as JSON. NaN and infinity become null, since JSON has neither."""
    print(json.dumps(json.loads(json.dumps(all_printable(value)), parse_constant=lambda _: None), indent=2))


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


def _note_files(output: Path, inputs: Sequence[str | Path | None]) -> None:
    for name in filter(None, inputs):
        note_input(Path(name))
    note_output(output)


def check_output(path: Path | None, *inputs: str | Path | None, overwrite: bool = False) -> None:
    """Refuse, before any work, an output that cannot be written, that holds a study, or that is one of the inputs.

    `inputs` need name only result files. Every other file is compared with the outputs as it is read.
    """
    if path is not None:
        check_writable(path)
        _note_files(path, inputs)
        check_replaceable(path, overwrite)


def check_plot(path: Path | None, *inputs: str | Path | None) -> None:
    """`check_output`, for a plot."""
    if path is not None:
        from yieldengine.report.style import plot_format

        check_output(path, *inputs)
        plot_format(path)


def check_result_file(path: Path | None, kind: str, overwrite: bool, *inputs: str | Path | None) -> None:
    """`check_output`, for a result file.

    A study of the same kind passes here. Whether it is the very same study can be told only when the new one is saved.
    """
    if path is not None:
        from yieldengine.results.store import check_name

        held = study_in(path)
        check_output(path, *inputs, overwrite=overwrite or (held is not None and held[0] == kind))
        check_name(path)


def check_resumed_file(path: Path | None, overwrite: bool, *inputs: str | Path | None) -> bool:
    """`check_output`, for a file from which a study may resume. The study itself looks at what the file holds.

    It returns whether the name is free.
    """
    if path is not None:
        from yieldengine.studies.runner.running import Running

        _note_files(path, inputs)
        Running(out=path, overwrite=overwrite).admit(0)
    return path is not None and not path.exists()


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


def with_notes(result: AnyResult, notes: Sequence[str]) -> AnyResult:
    """The result with a command's own notes after its own."""
    return replace(result, notes=(*result.notes, *notes)) if notes else result


def show_result(result: Result | Study, as_json: bool, more_json: dict[str, Any] | None = None) -> None:
    """Print a result's document or its JSON, and tell its notes on standard error."""
    from yieldengine.report.terminal import render
    from yieldengine.results.all_notes import all_notes
    from yieldengine.studies.kinds import document_of

    warnings = getattr(result, "warnings", ())
    if as_json:
        for warning in warnings:
            tell(f"Warning: {warning}\n")
        print_json(result.summary | ({"warnings": warnings} if warnings else {}) | (more_json or {}))
    else:
        echo(render(document_of(result), screen()))
    for note in all_notes(result):
        if note not in warnings:
            tell(f"Note: {note}")


def finish(
    result: Result | Study,
    as_json: bool,
    *,
    more_json: dict[str, Any] | None = None,
    out: Path | None = None,
    overwrite: bool = False,
    also: Mapping[Path, Callable[[Path], object]] | None = None,
) -> None:
    """Show a result, and then save it to `out` and write each file of `also` with its function: all of them or none."""
    writers = dict(also or {})
    if out:
        writers = {out: partial(result.save, overwrite=overwrite), **writers}
    try:
        show_result(result, as_json, more_json)
    finally:
        with all_or_none():
            for path, write in writers.items():
                write(path)
    tell_saved(*writers)


def plot_writer(path: Path | None, draw: Callable[[], Figure]) -> dict[Path, Callable[[Path], object]]:
    """The plot of --plot, if there is one, as `finish` takes it in `also`."""
    if path is None:
        return {}
    from yieldengine.report.style import save_figure

    return {path: partial(save_figure, draw)}


def tell_saved(*paths: Path | None) -> None:
    if saved := [str(path) for path in paths if path]:
        tell(f"Saved to {', '.join(saved)}.")


def run_resumable(
    label: str,
    work: Callable[..., Study],
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    more_json: Callable[[Study], dict[str, Any]],
    was_free: bool,
) -> None:
    """Run a study that saves itself to `out`, as `work(progress=...)`, and show it even if it could not do so.

    If `out` `was_free` at its check and another study has taken it since, the study runs without a file. After Ctrl-C,
    it says how to go on.
    """
    try:
        with working(label) as progress:
            try:
                study = work(progress=progress)
            except OtherStudyError as error:
                if not was_free:
                    raise
                raise SaveError(str(error), work(progress=progress, out=None)) from None
    except KeyboardInterrupt:
        command = "command, without --overwrite," if overwrite else "command"
        can_go_on = out and (held := study_in(out)) and held[0] == UNFINISHED
        tell(f"Stopped. The same {command} goes on from {out}." if can_go_on else "Stopped.")
        raise typer.Exit(130) from None
    except SaveError as error:
        if error.result is not None:
            show_result(error.result, as_json, more_json(error.result))
        raise
    show_result(study, as_json, more_json(study))
    tell_saved(out)
