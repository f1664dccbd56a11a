import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather

DAY = [0] * 8 + [100] * 8 + [0] * 8


def on(andasol, **series):
    return andasol.with_values({"trough": None, "heat_series": series})


def test_a_day_by_hand(andasol):
    summary = ye.simulate(on(andasol, heat_mw=DAY, scale=1.2), made_weather(1)).summary
    assert summary["collected_mwh"] == pytest.approx(960)
    assert summary["loss_steam_warming_mwh"] == pytest.approx(13.9, abs=0.01)
    stored = (120 - 52.58) * 15.86 / 60 * 0.95**2
    assert summary["gross_mwh"] == pytest.approx(
        (0.3962 * 120 - 3.115) * (8 - 15.86 / 60) + stored * 0.3962, abs=0.05
    )


def test_files_stamped_or_bare_and_the_saved_case(andasol, tmp_path):
    stamps = pd.date_range("2021-02-28 01:00", periods=72, freq="h")
    pd.DataFrame({"Fecha": stamps, "other": 1, "calor": DAY * 3}).to_csv(
        tmp_path / "stamped.csv", sep=";", index=False
    )
    (tmp_path / "bare.csv").write_text("MW\n" + "\n".join(map(str, DAY)))
    stamped = on(
        andasol,
        heat_mw=str(tmp_path / "stamped.csv"),
        column="calor",
        timezone="Europe/Madrid",
        stamps="start",
    )
    stamped.save(tmp_path / "case.toml")
    cases = stamped, ye.load_case(tmp_path / "case.toml"), on(andasol, heat_mw=str(tmp_path / "bare.csv"))
    for case in cases:
        assert ye.simulate(case, made_weather(1)).series.collected_mw[::6].tolist() == pytest.approx(DAY)
    guessed = on(andasol, heat_mw=str(tmp_path / "stamped.csv"), column="calor", timezone="UTC")
    assert (
        "stamped.csv" in guessed.notes[0] and guessed.heat_series.start.hour == 0
    )  # 01:00 to 00:00 are ends
    for options, message in [({"timezone": "UTC"}, "other, calor"), ({"column": "calor"}, "no time zone")]:
        with pytest.raises(ye.InputError, match=message):
            on(andasol, heat_mw=str(tmp_path / "stamped.csv"), **options)


def test_it_resumes_where_it_stopped_and_must_cover_the_weather(andasol):
    case, weather = on(andasol, heat_mw=DAY), made_weather(1)
    first = ye.simulate(case, weather.rows(0, 12))
    assert ye.simulate(case, weather.rows(12), state=first.final_state).summary[
        "collected_mwh"
    ] == pytest.approx(400)
    with pytest.raises(ye.InputError, match="to 2021-03-02 00:00, but the weather"):
        ye.simulate(case, made_weather(2))
