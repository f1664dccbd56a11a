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
    export: Annotated[Path, typer.Argument(help="A JSON file of a PySAM model's export(), after execute().")],
    out: Annotated[
        Path | None, typer.Option("--out", help="The case file to write; else it is printed.")
    ] = None,
    overwrite: common.Overwrite = False,
) -> None:
    """Turn a SAM model into a case, naming each setting that cannot be honoured."""
    from yieldengine.sam import import_case, read_export

    common.check_output(out, export)
    case = import_case(read_export(export), str(export))
    if out:
        case.save(out, overwrite)
    else:
        print(case.to_toml())
    for note in case.notes:
        common.tell(f"Note: {note}")


def schema() -> None:
    """Print the JSON schema of a resolved case."""
    from yieldengine.case import Case

    common.print_json(Case.model_json_schema())
