"""What every section of a case has in common."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("is true or false, but must be a number")
    return value


_NUMBER = BeforeValidator(_no_boolean)
Number = Annotated[float, _NUMBER]
Positive = Annotated[float, Field(gt=0), _NUMBER]
NonNegative = Annotated[float, Field(ge=0), _NUMBER]
Fraction = Annotated[float, Field(ge=0, le=1), _NUMBER]
Efficiency = Annotated[float, Field(gt=0, le=1), _NUMBER]
Whole = Annotated[int, _NUMBER]
Count = Annotated[int, Field(ge=1), _NUMBER]


class Section(BaseModel):
    """A frozen, hashable group of keys that refuses unknown ones."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def _check(self) -> None:
        """Checks across keys, run once, when each key has passed its own."""

    def model_post_init(self, _context: Any, /) -> None:
        self._check()

    def __hash__(self) -> int:
        """Sections key the remembered stages, and hashing their tables each time would be felt."""
        own = self.__dict__
        if (known := own.get("_hash")) is None:
            known = own["_hash"] = hash(tuple(own.values()))
        return known


def entries_of(section: BaseModel) -> dict[str, Any]:
    """`dict(section)`, at a tenth of the time."""
    entries = section.__dict__.copy()
    entries.pop("_hash", None)
    return entries


class KeyProblem(ValueError):
    """A check across keys failed. `key` is the one to mend, relative to the section that checks."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def require(holds: bool, key: str, problem: str) -> None:
    if not holds:
        raise KeyProblem(key, problem)


def require_rising(values: Sequence[float], key: str, least: int = 2) -> None:
    require(len(values) >= least, key, f"needs at least {least} values; add more")
    require(all(a < b for a, b in pairwise(values)), key, "must rise from each value to the next; sort it")


SUBSECTIONS = ("absorber", "optics", "layout")  # any other table within a section is one value


AnySection = TypeVar("AnySection", bound=Section)


def without_keys(section: AnySection, keys: Iterable[str]) -> AnySection:
    """A copy that lacks some keys, to pass to a cached function that does not depend on them.

    The cache then cannot go stale: if the function does read one of them, it raises an AttributeError.
    """
    copy = section.model_copy()
    for key in ("_hash", *keys):
        copy.__dict__.pop(key, None)
    return copy
