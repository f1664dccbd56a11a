"""Reading the TOML file of a case, a hub or an example."""

from __future__ import annotations

import os
import tomllib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yieldengine.errors import InputError
from yieldengine.reading import read_document
from yieldengine.schema.tables import Origin
from yieldengine.support.files import EXAMPLES
from yieldengine.support.parsing import toml_values
from yieldengine.support.text import printable

if TYPE_CHECKING:
    from yieldengine.case.model import Case


def all_examples() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*/*.toml"))


def parse_toml(text: str, label: str) -> dict[str, Any]:
    try:
        return toml_values(text, label)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{label}: is not valid TOML: {error}; correct that place.") from None


def read_toml(source: str | os.PathLike[str]) -> tuple[dict[str, Any], Origin]:
    """The values in a TOML file, or in the example of that name."""
    path, label = Path(source), os.fspath(source)
    if not path.is_file():
        if label not in all_examples():
            raise InputError(
                f"{label}: no such case file; give the path of a TOML file, or one of the examples: "
                f"{', '.join(all_examples())}."
            )
        path = EXAMPLES / label / f"{label}.toml"
    document = read_document(path)
    if OPENING_LINE in document.text and CLOSING_LINE not in document.text:
        raise InputError(f"{label}: is cut off, since it lacks the line {CLOSING_LINE!r}; get a whole copy.")
    values = {"name": printable(path.stem), **parse_toml(document.text, label)}
    return values, Origin(printable(label), path.resolve().parent, {printable(path.name): document.sha256})


# A TOML file that is cut off between two lines is still valid, so a saved case marks both its ends.
OPENING_LINE = "# A yieldengine case. Keep the comment that closes it, which shows that the file is whole."


CLOSING_LINE = "# End of the case."


@cache
def examples(model: type[Case]) -> dict[str, Case]:
    """The examples that give all their own values, by name, to tell those values from a user's. `model` is `Case`."""
    files = {name: read_toml(EXAMPLES / name / f"{name}.toml") for name in all_examples()}
    return {
        name: model.from_dict(*file)
        for name, file in files.items()
        if not {"carriers", "design"} & {*file[0]}
    }
