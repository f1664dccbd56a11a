"""Case files, and the examples that ship with the engine."""

import os
from pathlib import Path

from yieldengine.case.model import Case
from yieldengine.case.toml_files import all_examples, read_toml
from yieldengine.errors import InputError
from yieldengine.support.files import EXAMPLES, creating_folder, write_file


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
        name for name in all_examples() if "carriers" not in read_toml(EXAMPLES / name / f"{name}.toml")[0]
    ]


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
    if name not in all_examples():
        raise InputError(f"{name}: no such example; choose one of {', '.join(all_examples())}.")
    target = Path(folder)
    files = sorted((EXAMPLES / name).iterdir())
    with creating_folder(target):
        for file in files:
            if os.path.exists(copy := target / file.name):
                raise InputError(f"{copy}: exists already; choose another folder or remove it.")
            write_file(copy, file.read_bytes())
    return target / f"{name}.toml"
