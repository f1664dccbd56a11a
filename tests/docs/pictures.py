"""Follows the tutorial, prints what its commands print, and remakes its pictures and the figures in its output."""

import contextlib
import io
import tempfile

from matplotlib.figure import Figure
from PIL import Image

import yieldengine as ye
from tests.docs.pages import ROOT, follow, refresh
from yieldengine.report import style
from yieldengine.report.weather import weather_figure

# Each picture is a chart of the report on a result: the result's file, and the title of the chart's section.
CHARTS = {
    "losses": ("run.h5", "Losses"),
    "days": ("run.h5", "Typical days"),
    "exceedance": ("guarantee.h5", "Overview"),
    "gate": ("change.h5", "Overview"),
}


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
        outputs = follow(ROOT / "docs/tutorial.md", checking=False)
        print(*outputs, sep="\n")
        refresh(ROOT / "docs/tutorial.md", outputs)
        with style.styled():
            _save(weather_figure(ye.read_weather("site.csv")), "weather")
            for name, (file, title) in CHARTS.items():
                _save(ye.open_result(file).plot(title), name)
