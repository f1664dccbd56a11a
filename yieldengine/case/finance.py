"""The section that says how a plant is paid for. Its costs, its life and the discount rate are in `[economics]`."""

from typing import Annotated, Literal

from pydantic import Field

from yieldengine.schema.section import Count, Fraction, NonNegative, Number, Positive, Section, require

Growth = Annotated[Number, Field(ge=-0.2, le=0.5)]


class CoverTest(Section):
    """The cover that a lender asks for at one P-value, of a single year or of the mean of several."""

    level: Number = Field(ge=50, le=99.9)
    dscr: Positive = Field(le=10)
    years: Count = 1

    def __str__(self) -> str:
        return f"{self.dscr:.2f} at the {'one' if self.years == 1 else self.years}-year P{self.level:g}"


class Finance(Section):
    debt_rate: NonNegative | None = Field(None, le=0.5)
    debt_years: Count | None = None
    dscr: Number | None = Field(None, ge=1, le=10)
    debt_fraction: Fraction | None = None
    max_debt_fraction: Fraction = 1.0
    debt_fee: Fraction = Field(0.0, le=0.2)
    reserve_months: NonNegative = Field(0.0, le=24)
    tax_rate: Fraction = Field(0.0, le=0.9)
    tax_losses: Literal["used_at_once", "carried_forward"] = "used_at_once"
    depreciation_years: Count | None = None
    inflation: Growth = 0.0
    price_escalation: Growth = 0.0
    cover_tests: tuple[CoverTest, ...] = ()
    watched_dscr: Positive = Field(1.1, le=10)
    guaranteed_mwh: Positive | Annotated[tuple[NonNegative, ...], Field(min_length=1)] | None = None
    guarantee_years: Count | None = None
    damages_rate: NonNegative | None = None
    damages_cap: Positive | None = None

    @property
    def borrows(self) -> bool:
        return bool(self.dscr or self.debt_fraction)

    def _check(self) -> None:
        both = self.dscr is not None and self.debt_fraction is not None
        require(
            not both,
            "debt_fraction",
            "and dscr both size the debt; remove one, or cap it with max_debt_fraction",
        )
        for key in ("debt_rate", "debt_years") if self.borrows else ():
            require(getattr(self, key) is not None, key, "is missing, and debt needs it; add it")
        require(
            (self.debt_fraction or 0) <= self.max_debt_fraction,
            "debt_fraction",
            "is above max_debt_fraction; lower it",
        )
        require(
            not (isinstance(self.guaranteed_mwh, tuple) and self.guarantee_years),
            "guarantee_years",
            "follows from the list in guaranteed_mwh; remove it",
        )


class Economics(Section):
    field_cost: NonNegative
    storage_cost_per_mwh: NonNegative
    other_cost: NonNegative = 0.0
    operating_cost_per_year: NonNegative = 0.0
    interest_rate: Fraction = 0.1
    years: Count = 25
    field_cost_per_m2: NonNegative | None = None
    tower_cost_per_m: NonNegative | None = None
    turbine_cost_per_mw: NonNegative | None = None
    operating_cost_per_mwh: NonNegative | None = None
    pv_cost_per_mw: NonNegative | None = None
    pv_operating_cost_per_mw: NonNegative | None = None
    heater_cost_per_mw: NonNegative | None = None
    battery_cost_per_mwh: NonNegative | None = None
    battery_cost_per_mw: NonNegative | None = None
    battery_operating_cost_per_mwh: NonNegative | None = None

    @property
    def recovery_factor(self) -> float:
        rate = self.interest_rate
        return rate / (1 - (1 + rate) ** -self.years) if rate else 1 / self.years
