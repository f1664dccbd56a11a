"""Released names that have moved, and the import hook by which they still import from where they were."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


def _public(*names: str) -> dict[str, str]:
    """Names that `yieldengine` itself exports, and so can find."""
    return dict.fromkeys(names, "yieldengine")


def _now_in(module: str, *names: str) -> dict[str, str]:
    return dict.fromkeys(names, f"yieldengine.{module}")


# A module of an earlier release -> each released name that has left it -> the module that has the name now.
MOVED: dict[str, dict[str, str]] = {
    "case.absorber": _now_in("parts.line_focus.absorber_keys", "Absorber", "Emissivity"),
    "case.trough": _now_in("parts.fluids", "FLUID_RANGES_C")
    | _now_in("parts.line_focus.absorber_keys", "Absorber", "Emissivity")
    | _now_in("parts.heat_series.keys", "HeatSeries")
    | _now_in("parts.line_focus.trough_keys", "Trough"),
    "collectors": _public("collect", "solve_receiver")
    | _now_in("parts.collector", "Collected")
    | _now_in("parts.tower.receiver", "ReceiverPoint"),
    "collectors.base": _now_in("parts.collector", "Collected"),
    "collectors.receiver": _public("solve_receiver") | _now_in("parts.tower.receiver", "ReceiverPoint"),
    "design": _public("derived_values") | _now_in("case.derived", "full_case"),
    "operation": _public("PlantState"),
    "operation.loop": _public("PlantState"),
    "report": _public("write_report"),
    "results.export": _public("export_result"),
    "results.study_file": _public("open_result"),
    "scope": _now_in("diagnostics.inactive_keys", "Use", "idle_keys")
    | _now_in("diagnostics.fixed_tables", "held_notes")
    | _now_in("diagnostics.ignored_keys", "ignored_notes")
    | _now_in("diagnostics.limits", "limit_notes"),
    "scope.design_point": _public("design_point"),
    "scope.held": _now_in("diagnostics.fixed_tables", "held_notes"),
    "scope.idle": _now_in("diagnostics.inactive_keys", "Use", "idle_keys"),
    "scope.ignored": _now_in("diagnostics.ignored_keys", "ignored_notes"),
    "scope.limits": _now_in("diagnostics.limits", "limit_notes"),
    "simulation": _public("simulate"),
    "studies.acceptance": _public("acceptance"),
    "studies.comparison.sides": _public("baseline"),
    "studies.fields": _public("field_study"),
    "studies.guarantees": _public("guarantee", "rerun_sample"),
    "studies.meter": _public("read_meter"),
    "studies.readings": _now_in("meters.readings", "Readings", "readings_of", "status_of", "energy_in"),
    "studies.sizing": _public("size"),
    "studies.sweeps": _public("sweep", "sweep_study"),
    "timeline": _public("build_timeline") | _now_in("timeline.steps", "Timeline"),
}


def kind_of_users_study(study: Any) -> Any:
    """The `Kind` of a `Study` that a user's program has built with the released arguments, which only name it."""
    return import_module("yieldengine.studies.kinds").kind_of(study)


def _key(module: str) -> str:
    return module.removeprefix("yieldengine.")


def moved_from(module: str) -> Callable[[str], Any]:
    """The `__getattr__` that gives a module the names, and the modules, that have left it."""

    def find(name: str) -> Any:
        if new_home := MOVED.get(_key(module), {}).get(name):
            return getattr(import_module(new_home), name)
        if _key(f"{module}.{name}") in MOVED:
            return import_module(f"{module}.{name}")
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _RemovedModules:
    """Finds and loads the modules of `MOVED` that no longer have a file."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("yieldengine.") or _key(name) not in MOVED:
            return None
        found = PathFinder.find_spec(name, path)  # a folder with only __pycache__ left in it has no origin
        return None if found and found.origin else ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        vars(module).update(__getattr__=moved_from(name), __all__=sorted(MOVED[_key(name)]))


def install_hook() -> None:
    sys.meta_path.insert(0, _RemovedModules())
