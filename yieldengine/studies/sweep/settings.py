"""A sweep's points, made again from the settings that it stores."""

from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import NDArray
from pydantic_core import PydanticSerializationError, to_jsonable_python

from yieldengine.errors import InputError
from yieldengine.results.study import Study
from yieldengine.studies.runner.job import RECEIVER_KEYS, Job
from yieldengine.studies.runner.points import SweepPoints


def as_json(value: Any) -> Any:
    """The value as JSON would give it back, so that a stored sweep runs again exactly."""
    try:
        return to_jsonable_python(
            value, fallback=lambda other: other.tolist() if hasattr(other, "tolist") else list(other)
        )
    except (PydanticSerializationError, TypeError):
        raise InputError(f"{value!r} cannot be a case value; give numbers, text, lists or tables.") from None


def _own_values(job: Job, keys: Iterable[str]) -> dict[str, Any]:
    """The value of each key without the sweep. An unknown key is refused here, once, and not in every row."""
    defaults: dict[str, Any] = {"weather": 0}
    if job.stage == "receiver":
        defaults = dict(
            zip(RECEIVER_KEYS, (job.case.value("receiver.nominal_incident_mw"), 25.0, 0.0, None), strict=True)
        )
    return {key: defaults[key] if key in defaults else as_json(job.case.value(key)) for key in keys}


def sweep_points(job: Job, settings: Mapping[str, Any]) -> SweepPoints:
    """The points that these settings describe."""
    return SweepPoints(
        settings["axes"],
        _own_values(job, settings["keys"]),
        settings["method"],
        settings["samples"],
        settings["seed"],
    )


def case_columns(design: SweepPoints) -> dict[str, NDArray[Any]]:
    """The columns of the points that are case keys, without the weather and the receiver's conditions."""
    return {key: values for key, values in design.columns.items() if key not in ("weather", *RECEIVER_KEYS)}


def swept_values(study: Study) -> dict[str, NDArray[Any]]:
    """The value of each varied case key at each point of a finished sweep."""
    assert study.case
    return case_columns(
        sweep_points(Job(study.case, study.weathers, stage=study.settings["stage"]), study.settings)
    )
