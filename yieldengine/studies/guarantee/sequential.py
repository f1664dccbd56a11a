"""P-values and their errors for a guarantee that may stop early, and so must do with few lifetimes.

The chance of a yield below a mark is the share of the simulated years that are below it, corrected by two control
variates. One is the fit of the yields to the draws, whose true chance is known from many lifetimes that are drawn and
never run. The other is each year's surplus of random outages and curtailments, whose true mean is zero. A poor fit
makes the error larger, and does not bias the P-value.

The error decides when to stop, so it must not come out small by luck. A lifetime counts as one observation, what a
fit leaves of it is widened for its own pull on that fit, and the larger of two estimates is taken.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.studies.guarantee.curves import YieldCurves
from yieldengine.studies.guarantee.exceedance import CHANCES, over_span, table_of
from yieldengine.studies.guarantee.lifetimes import Lifetimes
from yieldengine.studies.guarantee.model_error import SCORES
from yieldengine.studies.guarantee.products import ProductTerms
from yieldengine.studies.guarantee.rare_events import doubt_of_rare_events
from yieldengine.studies.guarantee.regression import normal_inverse, widened_rest

_FRESH_SETS, _LEAST_IN_A_SET = 8, 128  # of the lifetimes that are drawn and never run
_MOST_YEARS_IN_A_SET = 50_000  # which bounds the memory
_LEAST_RESAMPLED = 1024  # of those lifetimes
_BINS_PER_SD = 16  # of the model error
_BISECTIONS = 16

Chances = Callable[[Floats], Floats]  # of a yield below each of some marks


def _by_lifetime(chances: Floats, lifetimes: int) -> Floats:
    """Chances by [mark, year] as the mean of each lifetime: [mark, lifetime]."""
    return np.asarray(chances.reshape(len(chances), lifetimes, -1).mean(axis=2))


def _distribution(curves: YieldCurves) -> Chances:
    """A quick form of `chance_below` for many years. Those that differ far less than model error are taken as one."""
    if curves.shares is None:
        ranked = np.sort(curves.fixed, axis=None)
        return lambda marks: ranked.searchsorted(marks, "right") / len(ranked)
    width = (curves.centre - curves.at(np.array(-1.0))).mean() / _BINS_PER_SD
    if width <= 0:
        return curves.chance_below
    low, high = (curves.at(np.array(score)).ravel() // width for score in (-1.5, 1.5))
    bins = pd.factorize(low + 1j * high)[0]
    counts = np.bincount(bins)
    binned = curves.apply(lambda values: np.bincount(bins, values.ravel()) / counts)
    return lambda marks: binned.each_below(marks) @ counts / len(bins)


def _marks_at(chance_below: Chances, chances: Floats, low: float, high: float) -> Floats:
    """The yields between `low` and `high` that are missed with these chances, by bisection."""
    chances = chances.clip(1e-6, 1 - 1e-6) - 1e-12  # in a gap between yields, this picks the lower edge
    marks, step = np.full(len(chances), low), high - low
    for _ in range(_BISECTIONS):
        step /= 2
        marks = marks + step * (chance_below(marks + step) < chances)
    below, above = chance_below(marks), chance_below(marks + step)
    return marks + step * ((chances - below) / np.maximum(above - below, 1e-200)).clip(0, 1)


class _Fit:
    """A least-squares fit of one quantity to the draws and to the surpluses of random events.

    `by_chance` is what the surpluses add to each year, and `rest` is what the fit leaves. Both are [lifetime, year].
    """

    def __init__(self, yields: YieldCurves, causes: dict[str, Floats], surpluses: Floats) -> None:
        self.yields, shape, values = yields, yields.fixed.shape, yields.centre.ravel()
        self._terms = ProductTerms(causes, values, np.ones_like(values))
        of_draws = self._terms(causes)
        inverse_of_draws = normal_inverse(of_draws)
        of_events = surpluses * (of_draws @ (inverse_of_draws @ (values @ of_draws)))[:, None]
        terms = np.hstack([of_draws, of_events])
        inverse = normal_inverse(terms)
        weights, event_weights = np.split(inverse @ (values @ terms), [of_draws.shape[1]])
        self._weights = np.array([weights, inverse_of_draws @ (yields.interaction.ravel() @ of_draws)])
        self.own, self.by_chance = self(causes), (of_events @ event_weights).reshape(shape)
        self.rest = widened_rest(terms, inverse, yields.centre - self.own[0] - self.by_chance)

    def __call__(self, causes: dict[str, Floats]) -> Floats:
        """The centres and the interactions of any draws without a surplus, as [2, lifetime, year]."""
        return (self._weights @ self._terms(causes).T).reshape(2, -1, self.yields.fixed.shape[1])


@dataclass(frozen=True, eq=False)
class _Span:
    """One quantity over a span of years: its simulated yields, and their controls."""

    years: int
    fit: _Fit
    fresh: Floats  # the fit on the lifetimes that are never run, set after set

    def _curves(self, centres: Floats, interactions: Floats | None = None) -> YieldCurves:
        """The curves of fitted yields."""
        curves = YieldCurves.of(centres, self.fit.yields.shares)
        if interactions is not None:
            curves = replace(
                curves, interaction=interactions * (centres > 0), error_term=self.fit.yields.error_term
            )
        return over_span(curves, self.years)

    def _control(self, by_chance: Floats, centres: Floats, interactions: Floats | None = None) -> Chances:
        """Each year's chances by the fit. The surplus acts linearly, so that its true mean stays zero."""
        fitted = self._curves(centres, interactions)
        moves = over_span(YieldCurves.of(by_chance, None), self.years).fixed.ravel()
        if not (reach := 2 * moves.std()):
            return fitted.each_below
        less, more = self._curves(centres - reach), self._curves(centres + reach)

        def each_below(marks: Floats) -> Floats:
            slopes = (more.each_below(marks) - less.each_below(marks)) / (2 * reach)
            return np.asarray(fitted.each_below(marks) + slopes * moves)

        return each_below

    def _variance_of_lifetimes(self, marks: Floats) -> Floats:
        """The variance between lifetimes of the chance that the controls leave: the larger of two estimates."""
        fit, count = self.fit, len(self.fit.rest)
        control = self._control(fit.by_chance, fit.yields.centre - fit.by_chance - fit.rest, fit.own[1])
        seen = _by_lifetime(over_span(fit.yields, self.years).each_below(marks) - control(marks), count)
        # Few lifetimes may lie near a mark, so what the fit leaves of them is also laid on fresh ones.
        centres = self.fresh[0, : max(_LEAST_RESAMPLED, count)]
        by_chance, rest = (np.resize(each, centres.shape) for each in (fit.by_chance, fit.rest))
        yields, control = self._curves(centres + by_chance + rest), self._control(by_chance, centres)
        resampled = _by_lifetime(yields.each_below(marks) - control(marks), len(centres))
        return np.asarray(np.maximum(seen.var(axis=1, ddof=1), resampled.var(axis=1)))

    def _variance(self, marks: Floats) -> Floats:
        """The variance of the corrected chance below each mark: from the lifetimes, the fresh sets and the response."""
        yields = self.fit.yields
        of_sets = [self._curves(each).chance_below(marks) for each in np.split(self.fresh[0], _FRESH_SETS)]
        of_responses = np.array(
            [over_span(each, self.years).chance_below(marks) for each in (yields, *yields.others)]
        )
        return np.asarray(
            self._variance_of_lifetimes(marks) / len(yields.fixed)
            + np.var(of_sets, axis=0, ddof=1) / _FRESH_SETS
            + ((of_responses - of_responses[0]) ** 2).sum(axis=0)
        )

    def p_values(self, unseen: float) -> tuple[Floats, Floats]:
        """The P-values and their standard errors. `unseen` adds to the doubt of each chance."""
        yields, fresh = over_span(self.fit.yields, self.years), self._curves(*self.fresh)
        true_chance, control = _distribution(fresh), self._control(self.fit.by_chance, *self.fit.own)

        def chance_below(marks: Floats) -> Floats:
            return np.asarray(yields.chance_below(marks) + true_chance(marks) - control(marks).mean(axis=1))

        ends = [each.at(score) for each in (yields, fresh) for score in SCORES[[0, -1]]]
        low, high = min(map(np.min, ends)), max(map(np.max, ends))
        values = _marks_at(chance_below, CHANCES, low, high)
        doubt = np.sqrt(self._variance(values) + unseen**2)

        def error_by(chances: Chances, levels: Floats) -> Floats:
            lower, upper = np.split(
                _marks_at(chances, np.append(levels - 2 * doubt, levels + 2 * doubt), low, high), 2
            )
            return (upper - lower) / 4

        # The simulated years may lie close together by luck, which the fresh ones are too many to do.
        return values, np.maximum(error_by(chance_below, CHANCES), error_by(true_chance, true_chance(values)))


def sequential_table(
    quantities: Mapping[str, YieldCurves], draws: Lifetimes, surpluses: Floats
) -> pd.DataFrame:
    """The table of `exceedance_table`. `surpluses` are [sample, kind of random event], with a true mean of zero."""
    (lifetimes, years), causes = draws.shape, draws.causes(by_month=True)
    fits = {name: _Fit(curves, causes, surpluses) for name, curves in quantities.items()}
    fresh: dict[str, list[Floats]] = {name: [] for name in fits}
    wanted = max(_LEAST_IN_A_SET, min(lifetimes, _MOST_YEARS_IN_A_SET // years))
    in_a_set = 1 << (wanted - 1).bit_length()  # Sobol's sequence is most even at a power of 2
    for number in range(_FRESH_SETS):
        drawn = draws.again(number, in_a_set).causes(by_month=True)
        for name, fit in fits.items():
            fresh[name].append(fit(drawn))
    found = {
        (name, span): _Span(span, fit, np.hstack(fresh[name])).p_values(doubt_of_rare_events(draws, span))
        for name, fit in fits.items()
        for span in {1, years}
    }
    return table_of(found, quantities, draws)
