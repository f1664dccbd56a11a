"""Every reader says that it has left a total out, and reads a long table as it does a short one."""

import pytest

import yieldengine as ye
from yieldengine.hub.series import Series
from yieldengine.reading import lines
from yieldengine.reading.series import read_column

STAMPED = [f"2020-01-01T{hour:02}:00Z,{hour + 50},20,3" for hour in range(24)]
READERS = {
    "weather": (["time,dni,temp_air,wind_speed", *STAMPED, "Total,276,,"], ye.read_weather),
    "prices": (["time,price,a,b", *STAMPED, "Mean,11.5,,"], ye.read_prices),
    "series": (["time,heat,a,b", *STAMPED, "Sum,276,,"], lambda path: read_column(path, ["heat"])),
    "bare": (
        ["n,heat", "-,MW", *(f"{n},{n + 50}" for n in range(24)), "Sum,276"],
        lambda path: read_column(path, ["heat"]),
    ),
}


@pytest.mark.parametrize("chunk_rows", [5, 1000])
@pytest.mark.parametrize(("rows", "read"), READERS.values(), ids=READERS)
def test_a_total_is_noted(tmp_path, monkeypatch, rows, read, chunk_rows):
    monkeypatch.setattr(lines, "CHUNK_ROWS", chunk_rows)
    (tmp_path / "t.csv").write_text("\n".join(rows))
    found = read(tmp_path / "t.csv")
    values = found.columns["dni"] if isinstance(found, ye.Weather) else found.values
    assert values.tolist() == list(range(50, 74))
    assert f"Line {len(rows)} is a total or a summary, and is left out." in found.notes


@pytest.mark.parametrize(
    "text", ["value\nkW\n5\n6", "time,value\n,kW\n2020-01-01T00:00Z,5\n2020-01-01T01:00Z,6"]
)
def test_a_hubs_series_takes_its_row_of_units(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    assert Series.model_validate(str(tmp_path / "t.csv")).unit == "kW"
