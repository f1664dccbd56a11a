"""A PySAM export, with the record of what could not be carried over."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kernels.jit import Floats
from yieldengine.errors import InputError


class SamExport:
    """Inputs by name, whatever their group, and design outputs apart from them."""

    def __init__(self, export: Any, label: str) -> None:
        if not isinstance(export, Mapping):
            raise InputError(f"{label}: is not a PySAM export; pass the dictionary from model.export().")
        groups = {name: group for name, group in export.items() if isinstance(group, Mapping)}
        self._outputs = groups.pop("Outputs", {})
        self._inputs = {key: value for group in groups.values() for key, value in group.items()}
        self.label = label
        self.unhonoured: list[str] = []
        self.remarks: list[str] = []

    def __contains__(self, name: str) -> bool:
        return name in self._inputs

    def _numbers(self, name: str, value: Any) -> Floats:
        try:
            return np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{self.label}: {name} should hold numbers; export the model again.") from None

    def array(self, name: str, default: float | None = None) -> Floats:
        if name not in self._inputs and default is None:
            raise InputError(f"{self.label}: the input {name} is missing; export the whole model.")
        return self._numbers(name, self._inputs.get(name, default))

    def __getitem__(self, name: str) -> float:
        return float(self.array(name).flat[0])

    def get(self, name: str, default: float = 0.0) -> float:
        return float(self.array(name, default).flat[0])

    def table(self, name: str) -> Floats:
        """A design output."""
        if name not in self._outputs:
            raise InputError(
                f"{self.label}: the design output {name} is missing; call model.execute() before model.export(). "
                "A run of one day is enough."
            )
        return self._numbers(name, self._outputs[name])

    def design(self, name: str) -> float:
        return float(self.table(name))

    def expect(self, name: str, value: float, otherwise: str) -> None:
        """Name a setting unless it has, throughout, the one value that the case can stand for."""
        found = self.array(name, value)
        if (found != value).any():
            shown = f" = {found.flat[0]:g}" if found.size == 1 else ""
            self.unhonoured.append(f"SAM's {name}{shown} is not honoured: {otherwise}.")
