"""What a run gives."""

import os
from dataclasses import dataclass
from functools import cached_property

from yieldengine.results.records import RunRecord
from yieldengine.results.shown import Shown
from yieldengine.support.arguments import checked


@dataclass(frozen=True, eq=False)
class Result(RunRecord, Shown):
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

    @cached_property
    def design_point(self) -> dict[str, float | None]:
        """The plant's design point at the run's site, worked out from its case."""
        from yieldengine.plant.design_point import design_point

        return design_point(self.case, self.weather)

    @checked
    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write everything to an HDF5 file. An earlier file at `path` stays whole if this fails.

        A study at `path` is replaced only with `overwrite`.
        """
        from yieldengine.results.writing import save_run

        save_run(self, path, overwrite)
