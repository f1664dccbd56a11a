"""An annual yield engine for concentrating solar power plants.

Each public name is imported when it is first used, so that a command pays only for the libraries it needs.
"""

from importlib import import_module
from typing import Any

from yieldengine._checkout import find_kernels as _find_kernels
from yieldengine._version import __version__ as __version__
from yieldengine.errors import ConvergenceError as ConvergenceError
from yieldengine.errors import InputError as InputError
from yieldengine.errors import YieldEngineError as YieldEngineError

_find_kernels()

_HOMES = {
    "_stages": "clear_caches",
    "case": "Case copy_example example_names load_case",
    "collectors": "collect solve_receiver",
    "design": "derived_values",
    "hub": "Hub load_hub solve_hub",
    "operation": "PlantState",
    "prices": "Prices read_prices",
    "report": "write_report",
    "results": "Result",
    "results.export": "export_result",
    "results.study": "Study",
    "results.study_file": "open_result",
    "sam": "from_sam",
    "scope.design_point": "design_point",
    "simulation": "simulate",
    "studies.acceptance": "acceptance",
    "studies.calibration": "calibrate",
    "studies.fields": "field_study",
    "studies.guarantees": "guarantee rerun_sample",
    "studies.meter": "read_meter",
    "studies.sizing": "size",
    "studies.sweeps": "sweep sweep_study",
    "studies.verification": "verify",
    "timeline": "build_timeline",
    "weather": "Weather example_weather read_weather read_weather_years",
    "weather.download": "download_weather",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = ["ConvergenceError", "InputError", "YieldEngineError", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'yieldengine' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"yieldengine.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULE_OF})
