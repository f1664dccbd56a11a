import pytest

from benchmarks import sam_models


@pytest.fixture(scope="session")
def tower_export(data_dir):
    """SAM's default tower at Daggett, run for one day: that gives its design outputs and no year."""
    pytest.importorskip("PySAM")
    model = sam_models.tower(data_dir / "weather/daggett_tmy.csv", time_stop=sam_models.DAY_S)
    return sam_models.design_only(sam_models.executed(model))


@pytest.fixture(scope="session")
def trough_export(data_dir):
    pytest.importorskip("PySAM")
    model = sam_models.trough(data_dir / "weather/daggett_tmy.csv", time_stop=sam_models.DAY_S)
    return sam_models.design_only(sam_models.executed(model))
