"""Mixed-integer linear programs: built as sparse matrices, solved by `scipy.optimize.milp`."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

Variables = NDArray[np.int64]
Term = tuple[ArrayLike, Variables]  # coefficients, and the variable that each multiplies
NONE = -1  # in place of a variable: the term is left out of that row
_FAR = 1e9  # a bound beyond this costs the solver its precision, even where it does not bind


def scaled(factor: ArrayLike, terms: Sequence[Term]) -> list[Term]:
    """The terms with their coefficients multiplied by `factor`."""
    return [(np.multiply(factor, coefficients), variables) for coefficients, variables in terms]


class Status(StrEnum):
    OPTIMAL = "optimal"  # within the gap that was asked for
    TIME_OUT = "time_out"  # there may be a solution, but not one proven that good
    FEASIBLE = "feasible"  # there is a solution, which more time would not prove that good
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNBOUNDED_OR_INFEASIBLE = "unbounded_or_infeasible"
    MODEL_ERROR = "model_error"  # the solver refused the program, as it does a coefficient of 1e15
    FAILED = "failed"


def _status_of(code: int, message: str) -> Status:
    """The meaning of SciPy's status. Its codes 2 and 4 each stand for several ends, which its message tells apart."""
    if code == 2:
        return Status.INFEASIBLE if "infeasible" in message else Status.MODEL_ERROR
    if code == 4 and "unbounded or infeasible" in message:
        return Status.UNBOUNDED_OR_INFEASIBLE
    return {0: Status.OPTIMAL, 1: Status.TIME_OUT, 3: Status.UNBOUNDED}.get(code, Status.FAILED)


@dataclass(frozen=True)
class Solution:
    """What the solver found. `values` is None if it found no solution, and `bound` is a lower bound on the cost."""

    status: Status
    values: NDArray[np.float64] | None
    cost: float
    bound: float
    gap: float
    seconds: float


class Program:
    """A mixed-integer linear program that minimises a cost. Variables and constraints are added a vector at a time.

    The solver's tolerances are absolute. So variables, constraints and the cost can each be given a `unit`, which the
    solver counts as one. All that is given and returned stays in the caller's own units.
    """

    def __init__(self) -> None:
        self._columns: list[tuple[NDArray[np.float64], ...]] = []
        self._rows: list[tuple[NDArray[np.float64], ...]] = []
        self._entries: list[tuple[NDArray[np.float64], Variables, Variables]] = []
        self._costs: list[tuple[NDArray[np.float64], Variables]] = []
        self.width = self.height = 0
        self.fixed_cost = 0.0

    def variables(
        self,
        count: int,
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        integer: ArrayLike = False,
        unit: float = 1.0,
    ) -> Variables:
        """Add `count` variables between these bounds, and return their indices."""
        self._columns.append(
            tuple(np.full(count, values, dtype=float) for values in (low, high, integer, unit))
        )
        self.width += count
        return np.arange(self.width - count, self.width)

    def cost(self, *terms: Term) -> None:
        """Add terms to the cost."""
        for coefficients, variables in terms:
            used = variables != NONE
            self._costs.append((np.full(len(variables), coefficients, dtype=float)[used], variables[used]))

    def rows(
        self, terms: Sequence[Term], low: ArrayLike = -math.inf, high: ArrayLike = math.inf, unit: float = 1.0
    ) -> None:
        """Add a constraint for each place in the terms' vectors: low <= the sum of the terms <= high."""
        count = len(terms[0][1])
        for term in terms:
            self._enter(term, np.arange(count))
        self._close(count, low, high, unit)

    def total(
        self, terms: Sequence[Term], low: float = -math.inf, high: float = math.inf, unit: float = 1.0
    ) -> None:
        """Add one constraint on the sum of the terms over all places."""
        for term in terms:
            self._enter(term, np.zeros(len(term[1]), dtype=np.int64))
        self._close(1, low, high, unit)

    def _enter(self, term: Term, rows: Variables) -> None:
        """Put a term into these of the rows that are being added."""
        coefficients, variables = term
        values = np.full(len(rows), coefficients, dtype=float)
        used = (variables != NONE) & (values != 0)
        self._entries.append((values[used], self.height + rows[used], variables[used]))

    def _close(self, count: int, low: ArrayLike, high: ArrayLike, unit: float) -> None:
        self._rows.append(tuple(np.full(count, values, dtype=float) for values in (low, high, unit)))
        self.height += count

    def solve(
        self, gap: float, time_limit_s: float, tolerance: float | None = None, cost_unit: float = 1.0
    ) -> Solution:
        """Solve to within the relative `gap`, or until the time runs out.

        `tolerance` is how far an integer variable may be from a whole number, in place of the solver's 1e-6.
        Far bounds are left out at first, and put in only if the solution needs them.
        """
        from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
        from scipy.sparse import csc_array

        # The fixed cost is the cost of an extra variable held at 1, so that the gap is relative to the whole cost.
        low, high, integer, units = (
            np.append(np.concatenate(part), last)
            for part, last in zip(zip(*self._columns, strict=True), (1, 1, 0, 1), strict=True)
        )
        cost = np.append(np.zeros(self.width), self.fixed_cost)
        for coefficients, variables in self._costs:
            np.add.at(cost, variables, coefficients)
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        row_low, row_high, row_units = (np.concatenate(part) for part in zip(*self._rows, strict=True))
        values, cost = values * (units[columns] / row_units[rows]), cost * (units / cost_unit)
        matrix = csc_array((values, (rows, columns)), shape=(self.height, self.width + 1))
        options = {"mip_rel_gap": gap, "time_limit": time_limit_s}
        if tolerance is not None:
            options["mip_feasibility_tolerance"] = tolerance

        def within(lows: NDArray[np.float64], highs: NDArray[np.float64]) -> OptimizeResult:
            """Solve with these bounds on the variables, followed by those on the rows."""
            split = len(cost)
            bounds = Bounds(lows[:split], highs[:split])
            limits = LinearConstraint(matrix, lows[split:], highs[split:])
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes the tolerance on
                return milp(cost, integrality=integer, bounds=bounds, constraints=limits, options={**options})

        with np.errstate(over="ignore"):  # a bound that overflows is none
            lows, highs = np.r_[low / units, row_low / row_units], np.r_[high / units, row_high / row_units]
        near = np.where(lows < -_FAR, -math.inf, lows), np.where(highs > _FAR, math.inf, highs)
        began = time.perf_counter()
        found = within(*near)
        if found.x is None:
            again = found.status > 2 and not np.array_equal(near, (lows, highs))
        else:
            reached = np.r_[found.x, matrix @ found.x]
            again = (((reached < lows) & (near[0] < lows)) | ((reached > highs) & (near[1] > highs))).any()
        if again:
            found = within(lows, highs)
        seconds = time.perf_counter() - began
        status = _status_of(found.status, found.message)
        if found.x is None:
            return Solution(status, None, math.nan, math.nan, math.nan, seconds)
        solved, least = found.x * units, found.fun * cost_unit
        if not integer.any():
            bound, proven_gap = (least, 0.0) if status == Status.OPTIMAL else (-math.inf, math.inf)
            return Solution(status, solved, least, bound, proven_gap, seconds)
        return Solution(status, solved, least, found.mip_dual_bound * cost_unit, found.mip_gap, seconds)
