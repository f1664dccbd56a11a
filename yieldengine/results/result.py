"""What a run gives."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.plant.design_point import design_point
from yieldengine.plant.loop import PlantState
from yieldengine.prices import Prices
from yieldengine.report.notebook import figure_of, summary_html
from yieldengine.results.document.run import document
from yieldengine.results.ledger import loss_table
from yieldengine.support.arguments import checked
from yieldengine.weather import Weather

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Result:
    """One case on one weather record. A notebook shows its summary, and `plot` draws it.

    Attributes
    ----------
    summary : the totals. A key ends with its unit, as `net_mwh` does with MWh.
    monthly, losses, series : tables by month, by loss and by step, built when they are first asked for.
    notes : what a reader of the figures should know.
    case, weather, prices, initial_state, final_state : what was run, and the plant's state at each end.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather())
    >>> len(result.monthly)
    12
    """

    summary: dict[str, Any]
    case: Case = field(repr=False)
    weather: Weather = field(repr=False)
    initial_state: PlantState = field(repr=False)
    final_state: PlantState = field(repr=False)
    notes: tuple[str, ...]
    _table: Callable[[str], pd.DataFrame] = field(repr=False)
    engine_version: str = __version__
    prices: Prices | None = field(default=None, repr=False)

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """Production and losses, a row for each month."""
        return self._table("monthly")

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each step, indexed by its start: mean powers, and the level and states at its end."""
        return self._table("series")

    @cached_property
    def _power(self) -> pd.DataFrame:
        """Gross power, net power and own use, much quicker to build than `series`. A reopened result lacks it."""
        return self._table("power")

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Status, gap and time of each window that an optimiser solved; empty under other strategies."""
        return self._table("windows")

    @property
    def losses(self) -> pd.DataFrame:
        """The loss table, from sunlight to meter."""
        return loss_table(self.summary)

    @cached_property
    def design_point(self) -> dict[str, float | None]:
        """The plant's design point at the run's site, worked out from its case."""
        return design_point(self.case, self.weather)

    @checked
    def plot(self, chart: int | str = 0) -> "Figure":
        """One of the charts of the report, by default the first.

        Parameters
        ----------
        chart : its number from 0, or the title of its section, such as "By month". A wrong one lists them all.

        Returns
        -------
        A new matplotlib figure, which a notebook shows and `savefig` writes. It is not known to pyplot.
        """
        return figure_of(document(self), chart)

    def _repr_html_(self) -> str:
        return summary_html(document(self))

    @checked
    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write everything to an HDF5 file. An earlier file at `path` stays whole if this fails.

        A study at `path` is replaced only with `overwrite`.
        """
        from yieldengine.results.writing import save_run  # h5py is slow to load

        save_run(self, path, overwrite)
