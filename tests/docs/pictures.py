"""Remakes the tutorial's pictures from the files that following it leaves, and prints what its commands print."""

import contextlib
import io
import tempfile

from matplotlib.figure import Figure
from PIL import Image

import yieldengine as ye
from tests.docs.pages import ROOT, follow
from yieldengine.report import style
from yieldengine.report.blocks import Chart
from yieldengine.report.weather import weather_figure
from yieldengine.studies.kinds import body_of

# Each picture is a chart of the report on a result: the result's file, and the title of the chart's section.
CHARTS = {
    "losses": ("run.h5", "Losses"),
    "days": ("run.h5", "Typical days"),
    "exceedance": ("guarantee.h5", None),
    "gate": ("change.h5", None),
}


def _chart(file: str, title: str | None) -> Figure:
    """The first chart of that section, or of the whole report."""
    body = body_of(ye.open_result(file))
    blocks = [
        block for section in body.sections if title in (None, section.title) for block in section.blocks
    ]
    return next(
        block.figure for block in [*(() if title else body.first), *blocks] if isinstance(block, Chart)
    )


def _save(figure: Figure, name: str) -> None:
    """With a palette, which takes a third of the bytes."""
    whole = io.BytesIO()
    figure.savefig(whole, format="png", dpi=110)
    small = (
        Image.open(whole).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    )
    small.save(ROOT / "docs" / f"tutorial-{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        print(*follow(ROOT / "docs/tutorial.md", checking=False), sep="\n")
        with style.styled():
            _save(weather_figure(ye.read_weather("site.csv")), "weather")
            for name, source in CHARTS.items():
                _save(_chart(*source), name)
