"""Commands that make case files: `example`, `import-sam` and `schema`."""

from pathlib import Path
from typing import Annotated

import typer

from yieldengine.cli import common


def example(
    name: Annotated[str, typer.Argument(help="The example's name.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")],
) -> None:
    """Copy an example case and its tables, to edit."""
    from yieldengine.case import copy_example

    print(copy_example(name, folder))


def import_sam(
    export: Annotated[
        list[Path],
        typer.Argument(help="JSON of SAM's inputs, or of a PySAM model's export(). Several are joined."),
    ],
    out: Annotated[
        Path | None, typer.Option("--out", help="The case file to write; else it is printed.")
    ] = None,
    overwrite: common.Overwrite = False,
    weather: Annotated[
        Path | None,
        typer.Option("--weather", help="The site's weather, in place of the file that the model names."),
    ] = None,
) -> None:
    """Turn a SAM model into a case, naming each setting that cannot be honoured."""
    from yieldengine.sam import import_case, read_export

    common.check_output(out, overwrite=overwrite)
    case = import_case([read_export(path) for path in export], str(export[0]), weather, export[0].parent)
    if not out:
        print(case.to_toml())
    for note in case.notes:
        common.tell(f"Note: {note}")
    if out:
        case.save(out, overwrite)


def schema(
    hub: Annotated[bool, typer.Option("--hub", help="Print the schema of an energy hub's file.")] = False,
) -> None:
    """Print the JSON schema of a case file, with which an editor can complete and check one."""
    from yieldengine.schema.json_schema import file_schema

    if hub:
        from yieldengine.hub.model import Hub

        common.print_json(file_schema(Hub))
    else:
        from yieldengine.case import Case

        common.print_json(file_schema(Case))
