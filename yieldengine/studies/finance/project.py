"""A plant's terms and lives together, and the one debt that they allow."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.case.finance import CoverTest, Finance
from yieldengine.studies.finance.cash_flow import CashLines, Debt, cash_flow, operating_lines
from yieldengine.studies.finance.life import Life, LifeChange
from yieldengine.studies.finance.terms import FinanceTerms

PValue = tuple[float, int]  # its level, such as 90, and the years of which it is the mean
USUAL_DSCR = 1.3
_SAME = 1 - 1e-9  # debts that are nearer to each other than this are one


def cover_tests(finance: Finance) -> tuple[CoverTest, ...]:
    """The lenders' tests: the case's own, or else the usual ones at P50 and P99. There are none without debt."""
    usual = CoverTest(level=50, dscr=finance.dscr or USUAL_DSCR), CoverTest(level=99, dscr=1.0)
    return (finance.cover_tests or usual) if finance.borrows else ()


@dataclass(frozen=True, eq=False)
class Project:
    """`life` is the expected one. Where lifetimes were drawn, `at_p_values` has a life for each of the lenders' tests.

    Each year's debt service is the least that the case's own rule and any of those tests allow.
    """

    terms: FinanceTerms
    life: Life
    at_p_values: Mapping[PValue, Life] = field(default_factory=dict)

    def with_lives(self, change: LifeChange) -> "Project":
        """The project with the same change to each of its lives. Its debt is sized afresh."""
        changed = {p_value: change(life) for p_value, life in self.at_p_values.items()}
        return replace(self, life=change(self.life), at_p_values=changed)

    @property
    def tests(self) -> tuple[CoverTest, ...]:
        return cover_tests(self.terms.finance) if self.at_p_values else ()

    def _cfads(self, test: CoverTest | None = None) -> Floats:
        life = self.at_p_values[test.level, test.years] if test else self.life
        return operating_lines(self.terms, life)["cfads"]

    def _service_at_cover(self, cfads: Floats, dscr: float) -> Floats:
        """The most service that this cash covers `dscr` times: sculpted to each year, or else level."""
        due = self.terms.in_debt
        cash = cfads if self.terms.finance.dscr else cfads[due > 0].min()
        return np.asarray(np.maximum(cash, 0) * due / dscr)

    def _own_service(self) -> Floats:
        """The service by the case's own rule: its cover in the expected life, or its share of the investment."""
        terms, finance = self.terms, self.terms.finance
        if finance.dscr:
            return self._service_at_cover(self._cfads(), finance.dscr)
        if not finance.debt_fraction:
            return np.zeros(terms.years)
        annuity = terms.in_debt @ terms.discounts(terms.debt_rate)
        return np.asarray(finance.debt_fraction * terms.investment * terms.in_debt / annuity)

    @property
    def _most_debt(self) -> float:
        finance = self.terms.finance
        return (finance.debt_fraction or finance.max_debt_fraction) * self.terms.investment

    def _repaid_by(self, service: Floats) -> Debt:
        """The debt that this service repays, scaled down to the most that the case allows."""
        amount, most = float(service @ self.terms.discounts(self.terms.debt_rate)), self._most_debt
        return Debt(amount, service) if amount <= most else Debt(most, service * (most / amount))

    @cached_property
    def allowed_services(self) -> list[Floats]:
        """The most service in each year by the case's own rule, and then by each of the `tests`."""
        return [
            self._own_service(),
            *(self._service_at_cover(self._cfads(test), test.dscr) for test in self.tests),
        ]

    @cached_property
    def debt(self) -> Debt:
        return self._repaid_by(np.min(self.allowed_services, axis=0))

    @cached_property
    def flow(self) -> CashLines:
        """The cash flow of the expected life."""
        return cash_flow(self.terms, self.life, self.debt)

    def debt_tests(self) -> tuple[pd.DataFrame, str]:
        """A table of the debt that each test allows, and the test or key that binds.

        The expected life has a row if it allows less than any test. So have all the tests together, if one is the
        strictest in some years and another in others.
        """
        finance, discounts = self.terms.finance, self.terms.discounts(self.terms.debt_rate)
        own, *tested = (float(service @ discounts) for service in self.allowed_services)
        rows = [
            (str(test), self._cfads(test)[0], amount) for test, amount in zip(self.tests, tested, strict=True)
        ]
        if finance.dscr and own < _SAME * min(tested):
            rows.append((f"{finance.dscr:.2f} in the expected life", self._cfads()[0], own))
        binding, _, least = min(rows, key=lambda row: row[2])
        if self.debt.amount >= _SAME * self._most_debt:
            binding = "finance.debt_fraction" if finance.debt_fraction else "finance.max_debt_fraction"
        elif self.debt.amount < _SAME * least:
            rows.append(("The strictest test of each year", np.nan, self.debt.amount))
        table = pd.DataFrame(rows, columns=["test", "first_year_cfads", "debt_before_cap"])
        table.insert(2, "debt", table["debt_before_cap"].clip(upper=self._most_debt))
        return table.assign(binds=table["test"] == binding), binding
