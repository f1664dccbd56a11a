"""The section that says how uncertain a plant's figures are."""

from typing import Annotated, Literal

from pydantic import Field

from yieldengine.schema.section import NonNegative, Number, Positive, Section, require


class Distribution(Section):
    """`mean` and `mode` default to the case's own value. `low` and `high` cut off a normal or lognormal."""

    distribution: Literal["normal", "lognormal", "uniform", "triangular"] = "normal"
    mean: Number | None = None
    sd: Positive | None = None
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None

    def _check(self) -> None:
        kind, bell = self.distribution, self.distribution in ("normal", "lognormal")
        for key in ("sd",) if bell else ("low", "high"):
            require(
                getattr(self, key) is not None, key, f"is missing, and a {kind} distribution needs it; add it"
            )
        for key in ("mode",) * (kind != "triangular") + ("mean", "sd") * (not bell):
            require(getattr(self, key) is None, key, f"means nothing to a {kind} distribution; remove it")
        require(
            self.low is None or self.high is None or self.low < self.high,
            "low",
            "must be below high; swap them",
        )


class Parameter(Distribution):
    key: str


class Uncertainty(Section):
    weather_sd: NonNegative | None = Field(None, le=0.25)
    least_weather_sd: NonNegative | None = Field(None, le=0.25)
    resource_sd: NonNegative = Field(0.0, le=0.25)
    model_sd: NonNegative = Field(0.0, le=0.25)
    parameters: tuple[Parameter, ...] = ()
    correlations: tuple[tuple[str, str, Annotated[Number, Field(ge=-1, le=1)]], ...] = ()

    def _check(self) -> None:
        keys = [parameter.key for parameter in self.parameters]
        require(len(set(keys)) == len(keys), "parameters", "names a key twice; keep one")
        for first, second, _ in self.correlations:
            require(
                first in keys and second in keys and first != second,
                "correlations",
                f"pairs {first} with {second}, but must pair two keys of uncertainty.parameters",
            )
