"""P-values from lifetimes of simulated years, their sampling errors, and where their variance comes from.

Model error is a normal factor on every yield, so it is integrated exactly and adds no scatter. The sampling error of
the other draws is corrected with a control variate: a least-squares fit of the yields, which costs nothing to
evaluate on fresh draws. The correction moves only the level at which the simulated years are read, so a P-value is
always one of their quantiles.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr

from yieldengine._kernels.jit import Floats
from yieldengine.studies.guarantee.lifetimes import Lifetimes

LEVELS = (50, 75, 90, 95, 99)
_CHANCES = 1 - np.array(LEVELS) / 100
_REDRAWS = 40
_LIFETIMES_PER_TERM = 4  # with fewer for each fitted term that is drawn once a lifetime, no control is used


def _chance_below(values: Floats, model_sd: float, marks: Floats) -> Floats:
    """The chance of a yield below each of the `marks`, model error included."""
    values = values.ravel()
    if not model_sd:
        return np.sort(values).searchsorted(marks, "right") / len(values)
    width = model_sd * abs(values) + 1e-300
    with np.errstate(over="ignore"):
        return np.array([ndtr((mark - values) / width).mean() for mark in marks])


def p_values(values: Floats, model_sd: float = 0.0, chances: Floats = _CHANCES) -> Floats:
    """The yields that are missed with the given chances, model error included."""
    chances, reach = chances.clip(1e-6, 1 - 1e-6), 8 * model_sd * abs(values).max()
    plain = np.quantile(values, chances, method="median_unbiased")
    if not reach:
        return plain

    def root(chance: float) -> float:
        # A ramp-up year can leave a gap in the yields just at this level. The 1e-12 picks its lower edge.
        def missed(mark: float) -> float:
            return float(_chance_below(values, model_sd, np.array([mark]))[0]) - chance + 1e-12

        return brentq(missed, values.min() - reach, values.max() + reach, xtol=1e-9 * reach)

    return np.array([root(chance) for chance in chances])


def _least_squares(terms: Floats, values: Floats) -> Floats:
    """The least-squares weights of the terms. The terms may differ greatly in size, or repeat each other."""
    normal = terms.T @ terms
    scales = np.sqrt(normal.diagonal())
    scales = np.where(scales > 0, scales, np.inf)
    return (
        np.linalg.lstsq(normal / np.outer(scales, scales), values @ terms / scales, rcond=1e-11)[0] / scales
    )


def _terms(draws: Lifetimes) -> Floats:
    return np.hstack(list(draws.causes().values()))


class _ControlFit:
    """A fit of the yields to the draws, for use as a control variate.

    Each year of the term keeps its own mean and spread. The causes multiply each other, so the square of a first,
    linear fit is added as one term for all their products.
    """

    def __init__(self, values: Floats, terms: Floats) -> None:
        self.mean, self.spread, self.shape = values.mean(axis=0), values.std(axis=0), values.shape
        scores = ((values - self.mean) / np.where(self.spread > 0, self.spread, 1)).ravel()
        self.first = _least_squares(terms, scores)
        self.weights = _least_squares(np.column_stack([terms, (terms @ self.first) ** 2]), scores)
        self.rest = values - self(terms)

    def __call__(self, terms: Floats) -> Floats:
        scores = terms @ self.weights[:-1] + self.weights[-1] * (terms @ self.first) ** 2
        return self.mean + self.spread * scores.reshape(self.shape)


def _term_mean_and_years(values: Floats) -> dict[int, Floats]:
    """The values to take P-values of, by the years that they span: each lifetime's mean, and the single years."""
    return {values.shape[1]: values.mean(axis=1), 1: values}


def _resampled_studies(
    quantities: Mapping[str, Floats], draws: Lifetimes
) -> Iterator[dict[str, tuple[Floats, Floats]]]:
    """The study itself, and then resampled versions of it. Each has the control and the yields of each quantity."""
    lifetimes, rng = draws.shape[0], np.random.default_rng(draws.seed)
    if lifetimes < _LIFETIMES_PER_TERM * (3 + 2 * len(draws.case.uncertainty.parameters)):
        for number in range(1 + 5 * _REDRAWS):  # no control, and a plain bootstrap
            picked = rng.integers(lifetimes, size=lifetimes) if number else np.arange(lifetimes)
            yield {name: (values, values[picked]) for name, values in quantities.items()}
        return
    terms, years = _terms(draws), np.arange(draws.shape[1])
    fits = {name: _ControlFit(values, terms) for name, values in quantities.items()}
    yield {name: (fit(terms), quantities[name]) for name, fit in fits.items()}
    for number in range(_REDRAWS):
        terms = _terms(draws.again(number))
        picked = years + len(years) * rng.integers(lifetimes, size=draws.shape)
        yield {name: (fitted := fit(terms), fitted + fit.rest.take(picked)) for name, fit in fits.items()}


def exceedance_table(quantities: Mapping[str, Floats], draws: Lifetimes) -> pd.DataFrame:
    """A row for each quantity, span of years and level, with its P-value and the standard error of that.

    Each quantity is given as [lifetime, year], before model error.
    """
    sd = draws.case.uncertainty.model_sd
    samples = {
        (name, span): s
        for name, values in quantities.items()
        for span, s in _term_mean_and_years(values).items()
    }
    marks = {key: p_values(sample, sd) for key, sample in samples.items()}
    chances: dict[tuple[str, int], list[list[Floats]]] = {key: [] for key in samples}
    for stand_in in _resampled_studies(quantities, draws):
        for (name, span), found in chances.items():
            found.append(
                [
                    _chance_below(_term_mean_and_years(values)[span], sd, marks[name, span])
                    for values in stand_in[name]
                ]
            )
    rows = []
    for key, sample in samples.items():
        control, yields = np.array(chances[key]).swapaxes(0, 1)
        level = _CHANCES + control[0] - control[1:].mean(axis=0)
        doubt = np.sqrt(
            (yields - control)[1:].var(axis=0, ddof=1) + control[1:].var(axis=0, ddof=1) / _REDRAWS
        )
        low, value, high = (p_values(sample, sd, level + k * doubt) for k in (-2, 0, 2))
        rows += [
            (*key, *row) for row in zip(LEVELS, np.minimum.accumulate(value), (high - low) / 4, strict=True)
        ]
    table = pd.DataFrame(rows, columns=["quantity", "years", "level", "value", "error"])
    return table.sort_values(["quantity", "years", "level"], ignore_index=True)


def variance_parts(values: Floats, causes: Mapping[str, Floats]) -> tuple[dict[str, Floats], Floats]:
    """Split the yields' departures from their mean into a part for each cause, and a rest that no cause explains."""
    centred = {name: terms - terms.mean(axis=0) for name, terms in causes.items()}
    total = (values - values.mean()) * (values.std() > 1e-12 * abs(values.mean()))
    weights = _least_squares(np.hstack(list(centred.values())), total.ravel())
    split = np.split(weights, np.cumsum([terms.shape[1] for terms in centred.values()])[:-1])
    parts = {
        name: (terms @ own).reshape(values.shape)
        for (name, terms), own in zip(centred.items(), split, strict=True)
    }
    return parts, total - sum(parts.values())
