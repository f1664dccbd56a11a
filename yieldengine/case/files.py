"""Case files, and the examples that ship with the engine."""

import os
import shutil
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from yieldengine.case.model import CLOSING_LINE, OPENING_LINE, Case
from yieldengine.errors import InputError
from yieldengine.reading import read_document
from yieldengine.schema.tables import Origin
from yieldengine.support.files import EXAMPLES


def _all_examples() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*/*.toml"))


def example_names() -> list[str]:
    """The examples that `load_case` reads. Hubs are not among them.

    Returns
    -------
    Their names, in alphabetical order.

    Examples
    --------
    >>> "tower150" in ye.example_names()
    True
    """
    return [
        name for name in _all_examples() if "carriers" not in read_toml(EXAMPLES / name / f"{name}.toml")[0]
    ]


def parse_toml(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{label}: is not valid TOML: {error}; correct that place.") from None


def read_toml(source: str | os.PathLike[str]) -> tuple[dict[str, Any], Origin]:
    """The values in a TOML file, or in the example of that name."""
    path, label = Path(source), os.fspath(source)
    if not path.is_file():
        if label not in _all_examples():
            raise InputError(
                f"{label}: no such case file; give the path of a TOML file, or one of the examples: "
                f"{', '.join(_all_examples())}."
            )
        path = EXAMPLES / label / f"{label}.toml"
    document = read_document(path)
    if document.text.startswith(OPENING_LINE) and CLOSING_LINE not in document.text:
        raise InputError(f"{label}: is cut off, since it lacks the line {CLOSING_LINE!r}; get a whole copy.")
    values = {"name": path.stem, **parse_toml(document.text, label)}
    return values, Origin(label, path.resolve().parent, {path.name: document.sha256})


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read and validate a TOML case.

    Parameters
    ----------
    source : the file's path, or one of `example_names`.

    Returns
    -------
    The case, with its defaults filled in and its tables read. Each key ends with its unit, such as MW or MWh.

    Examples
    --------
    >>> ye.load_case("tower150").turbine.gross_mw
    150.0
    """
    values, origin = read_toml(source)
    if "carriers" in values:
        raise InputError(f"{origin.label}: is an energy hub; use `yieldengine hub`, or load_hub.")
    return Case.from_dict(values, origin)


@cache
def examples() -> dict[str, Case]:
    """The examples that give their own values, by name and read once, to tell those from a user's."""
    files = {name: read_toml(EXAMPLES / name / f"{name}.toml") for name in _all_examples()}
    return {
        name: Case.from_dict(*file) for name, file in files.items() if not {"carriers", "design"} & {*file[0]}
    }


def copy_example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy an example and its tables into a folder, overwriting nothing.

    Parameters
    ----------
    name : one of `example_names`, or the name of an example hub.
    folder : it is made if it does not exist.

    Returns
    -------
    The path of the copied case file.

    Examples
    --------
    >>> ye.copy_example("tower150", "my_plant").name
    'tower150.toml'
    """
    if name not in _all_examples():
        raise InputError(f"{name}: no such example; choose one of {', '.join(_all_examples())}.")
    target = Path(folder)
    files = sorted((EXAMPLES / name).iterdir())
    for file in files:
        if (target / file.name).exists():
            raise InputError(f"{target / file.name}: exists already; choose another folder or remove it.")
    try:
        target.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, target / file.name)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}); choose another folder.") from None
    return target / f"{name}.toml"
