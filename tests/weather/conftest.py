import pytest

from yieldengine.weather import example_weather, read_weather


@pytest.fixture(scope="session")
def greensboro():
    return example_weather()


@pytest.fixture
def year(greensboro):
    """A real hourly year, indexed by zone-aware interval starts."""
    return greensboro.data


@pytest.fixture
def days(year):
    """Twenty days of spring."""
    return year["2001-04-01":"2001-04-20"].copy()


@pytest.fixture
def read(tmp_path):
    """Write text or a DataFrame to a file, and read that as weather."""

    def write_and_read(content, encoding="utf-8", **keywords):
        text = content if isinstance(content, str) else content.to_csv(lineterminator="\n")
        (tmp_path / "site.csv").write_bytes(text.encode(encoding))
        return read_weather(tmp_path / "site.csv", **keywords)

    return write_and_read
