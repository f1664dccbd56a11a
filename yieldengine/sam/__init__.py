"""Turns a PySAM model into a case, from its inputs and design outputs. SAM itself is never called."""

import json
import os
import warnings
from collections.abc import Mapping
from typing import Any

from yieldengine.case import Case
from yieldengine.case.made_for import as_it_stands
from yieldengine.case.tables import Origin
from yieldengine.errors import InputError
from yieldengine.reading import read_text
from yieldengine.sam.export import SamExport
from yieldengine.sam.tower import tower_case
from yieldengine.sam.trough import trough_case

__all__ = ["SamSettingWarning", "from_sam", "import_case", "read_export"]

_CASES = {"tower": tower_case, "trough": trough_case}


class SamSettingWarning(UserWarning):
    """A setting of the SAM model has no effect in the imported case."""


def read_export(path: str | os.PathLike[str]) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: is not JSON ({error}); write it with json.dump(model.export(), file)."
        ) from None


def _convert(export: Any, label: str) -> tuple[Case, list[str]]:
    sam = SamExport(export.export() if hasattr(export, "export") else export, label)
    if sam.model not in _CASES:
        raise InputError(f"{label}: a {sam.model} cannot be imported.")
    sam.refuse_by_table()
    values = _CASES[sam.model](sam)
    sam.warn_by_table()
    values["notes"] = (*sam.unhonoured, *sam.remarks)
    case = Case.from_dict(values, Origin(label))
    return case.with_values({"made_for": as_it_stands(case)}), sam.unhonoured


def import_case(export: Mapping[str, Any], label: str) -> Case:
    """Like `from_sam`, but what cannot be honoured is only in the case's `notes`."""
    return _convert(export, label)[0]


def from_sam(export: Mapping[str, Any]) -> Case:
    """A case from `model.export()` of an executed PySAM model.

    Each setting that cannot be honoured is named in the case's `notes` and in a `SamSettingWarning`.
    """
    case, unhonoured = _convert(export, "the SAM model")
    for message in unhonoured:
        warnings.warn(message, SamSettingWarning, stacklevel=2)
    return case
