"""The sections that set up the optimisers, their forecasts and the sizing of a plant."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine.schema.section import Fraction, NonNegative, Number, Positive, Section, Whole, require
from yieldengine.schema.tables import column_from_file

Values = tuple[Annotated[float, Field(ge=0)], ...]


class Dispatch(Section):
    solver: Literal["optimal", "milp"] = "optimal"
    formulation: Literal["mixed_integer", "linear"] = "mixed_integer"
    period_minutes: Whole = Field(60, ge=15, le=60)
    horizon_h: Number | None = Field(None, ge=1, le=336)
    keep_h: Number = Field(24.0, ge=0.25)
    start_cost: NonNegative = 0.0
    ramp_cost: NonNegative = 0.0
    terminal_value: NonNegative = 1.0
    standstill_h: NonNegative = 12.0
    start_min_fraction: Fraction = 0.0
    min_up_h: NonNegative = Field(0.0, le=48)
    min_down_h: NonNegative = Field(0.0, le=48)
    ramp_up_mw_h: Positive | None = None
    ramp_down_mw_h: Positive | None = None
    max_full_load_h: Positive | None = None
    gate_hour: Number = Field(10.0, ge=0, lt=24)
    shortfall_penalty: NonNegative = 7.69
    levels: Whole = Field(96, ge=8, le=4096)
    gap: Number = Field(1e-3, ge=0, le=0.2)
    time_limit_s: Positive = 30.0

    @property
    def horizon_hours(self) -> float:
        return self.horizon_h or (72.0 if self.formulation == "linear" else 48.0)

    @property
    def binds(self) -> bool:
        """Whether the plan has constraints that only a planner can keep, so that the plant may not leave it."""
        limits = self.ramp_up_mw_h, self.ramp_down_mw_h, self.max_full_load_h, self.min_up_h, self.min_down_h
        return any(limits) or self.formulation == "linear"

    def _check(self) -> None:
        require(
            self.keep_h <= self.horizon_hours,
            "keep_h",
            f"is longer than the horizon of {self.horizon_hours:g} h; lower it",
        )
        if self.formulation == "linear":
            for key in ("min_up_h", "min_down_h", "start_cost"):
                require(
                    not getattr(self, key),
                    key,
                    "needs a turbine that is on or off; remove it, or the linear formulation",
                )


class Forecast(Section):
    source: Literal["perfect", "persistence", "error_model", "file"] = "perfect"
    rmae: NonNegative | None = Field(None, le=1.5)
    bias: Number = Field(0.0, ge=-1, le=1)
    correlation_h: Positive = 8.0
    seed: Whole = Field(0, ge=0)
    blend_h: NonNegative | None = Field(None, le=48)
    heat_mw: Values | None = None
    dni: Values | None = None
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        value = column_from_file(value, info, "heat_mw", ("heat_mw", "field_heat_mw"))
        return column_from_file(value, info, "dni", ("dni",))

    def _check(self) -> None:
        modelled, files = self.source == "error_model", bool(self.heat_mw) + bool(self.dni)
        require(
            modelled == (self.rmae is not None),
            "rmae",
            'and source = "error_model" go together; set both or neither',
        )
        require(abs(self.bias) <= (self.rmae or 0), "bias", "cannot exceed rmae; lower it, or raise rmae")
        require(
            files == (self.source == "file"),
            "source",
            'must be "file" with one of heat_mw and dni, or else have neither',
        )
