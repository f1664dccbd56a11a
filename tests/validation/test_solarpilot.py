"""Field optics against SolarPILOT."""

import pytest

from benchmarks import solarpilot

pytest.importorskip("PySAM")


@pytest.mark.parametrize("field", ["small", pytest.param("default", marks=pytest.mark.slow)])
def test_efficiency_and_panel_shares(data_dir, daggett, field):
    path = data_dir / "weather/daggett_tmy.csv"
    sam = solarpilot.small_inputs(path) if field == "small" else solarpilot.default_inputs()
    theirs = solarpilot.solarpilot(sam, path, rows=12)
    worst, annual, panels = solarpilot.differences(theirs, solarpilot.ours(sam, theirs), daggett)
    print(
        f"{len(sam['helio_positions'])} heliostats: worst {worst:.4f}, year {annual:+.2%}, panels {panels:.1%}"
    )
    assert worst < 0.015
    assert abs(annual) < 0.01
    assert panels < 0.10
