"""How a run or a study shows itself.

The report draws it, and lies above the results. These two imports are therefore the only ones here that point
upwards, and they wait until a user asks to see something.
"""

from typing import TYPE_CHECKING, cast

from yieldengine.support.arguments import checked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from yieldengine.results.result import Result
    from yieldengine.results.study import Study


class Shown:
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
        from yieldengine.report.notebook import figure_of
        from yieldengine.studies.kinds import document_of

        return figure_of(document_of(cast("Result | Study", self)), chart)

    def _repr_html_(self) -> str:
        from yieldengine.report.notebook import summary_html
        from yieldengine.studies.kinds import document_of

        return summary_html(document_of(cast("Result | Study", self)))
