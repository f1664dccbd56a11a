"""Export, import and cumulative registers, and the checks of a meter against the model."""

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.operating_plants import codes, from_sheet, meter_of, random_plant
from tests.support import made_weather

WEATHER = made_weather(120, start="2021-02-01", rng=np.random.default_rng(3))
PLANT = from_sheet("trough", 7)


@pytest.fixture(scope="module")
def net():
    return meter_of(PLANT, WEATHER)


@pytest.fixture
def read(tmp_path):
    def meter(columns, **options):
        pd.DataFrame(columns).to_csv(tmp_path / "meter.csv")
        return ye.read_meter(tmp_path / "meter.csv", **options)

    return meter


def counts(hourly, first=5e5):
    """A register, read at the start of each hour and at the end of the last."""
    return pd.concat([first + 0 * hourly[:1], first + hourly.cumsum().shift(1, freq="h")])


def same(found, wanted):
    return found.index.equals(wanted.index) and np.allclose(found, wanted, atol=1e-6)


def test_export_and_import_are_netted(read, net):
    out, back = net.clip(0), -net.clip(upper=0)
    assert same(read({"export_mwh": out, "import_mwh": back}), net)
    assert same(read({"Import (kWh)": -1000 * back, "Export (kWh)": 1000 * out, "Export (kVArh)": out}), net)
    assert same(read({"export_mwh": net[net > 0], "import_mwh": -net[net <= 0]}), net)
    assert same(read({"A- MWh": out, "A+ MWh": back}, column="A- MWh", import_column=3), net)
    assert same(read({"export_kwh": counts(1000 * out), "import_kwh": counts(1000 * back, 17)}), net)
    assert same(read({"export_mwh": out, "import_mwh": back, "net_mwh": 2 * net}), 2 * net)


@pytest.mark.parametrize("first", [0, 5e5])
@pytest.mark.parametrize("stamps", [None, "end"])
def test_a_cumulative_register_is_found_and_differenced(read, net, first, stamps):
    meter = read({"net_mwh": counts(net, first)}, stamps=stamps)
    assert same(meter, net) and codes(meter.attrs["notes"]) == ["cumulative_register"]


def test_a_reset_and_a_gap_count_as_no_reading(read, net):
    register = counts(net.clip(0))
    register.iloc[1000:] -= register.iloc[1000]
    register.iloc[50] = np.nan
    meter = read({"energy_mwh": register})
    assert np.flatnonzero(meter.isna()).tolist() == [49, 50, 999] and "register_reset" in codes(
        meter.attrs["notes"]
    )
    assert meter.dropna().tolist() == pytest.approx(net.clip(0)[meter.notna()].tolist(), abs=1e-6)


def test_daily_and_monthly_registers(read, net):
    register = counts(net).tz_localize(None).rename_axis("date")
    days = read({"net_mwh": register[register.index.hour == 0]})
    assert (
        days.tolist() == pytest.approx(net.resample("D").sum().tolist())
        and str(days.index[0]) == "2021-02-01"
    )
    closing = pd.Series([100, 250, 450], pd.Index(["2021-01", "2021-02", "2021-03"], name="month"))
    assert read({"Year to date, MWh": closing}).rename(str).to_dict() == {"2021-02": 150, "2021-03": 200}
    assert read({"accumulated_mwh": closing[::-1].set_axis(closing.index)}).tolist() == [450, 250, 100]
    assert read({"Total reading, MWh": closing}).tolist() == [100, 250, 450]


def test_what_only_looks_like_a_register_is_read_as_it_is(read, net):
    clear = meter_of(PLANT, made_weather(30, start="2021-02-01"))
    ramp = pd.Series(np.arange(100.0), net.index[:100])
    for values in (net, net.clip(0), clear, ramp):
        assert same(
            read({"meter reading, MWh": values} if values is not ramp else {"net_mwh": values}), values
        )
    assert same(read({"net_mwh": counts(net)}, cumulative=False), counts(net))


def test_a_register_that_is_passed_as_power_is_named(net):
    with pytest.raises(ye.InputError, match="cumulative register"):
        ye.acceptance(PLANT, WEATHER, counts(net.clip(0)))


def test_an_export_register_that_is_taken_for_net_is_warned_of(read, net):
    assert codes(ye.acceptance(PLANT, WEATHER, net.clip(0)).warnings) == ["meter_shows_no_import"]
    daily = net.clip(0).resample("D").sum().tz_localize(None).rename_axis("date")
    assert codes(ye.acceptance(PLANT, WEATHER, read({"export_mwh": daily})).warnings) == [
        "meter_shows_no_import"
    ]
    gross = ye.simulate(PLANT, WEATHER).series.gross_mw
    assert not ye.acceptance(PLANT, WEATHER, gross, quantity="gross").warnings


@pytest.mark.parametrize("seed", range(10))
def test_a_clock_that_is_out_is_found_and_a_sound_one_is_not(seed):
    case, weather, prices, rng = random_plant(seed)
    other = case.with_values({"simulation.dni_factor": rng.uniform(0.85, 1.1)})
    meter = meter_of(other, weather, prices) * rng.normal(1, 0.05, len(weather))
    assert "meter_clock_off" not in codes(ye.acceptance(case, weather, meter, prices).warnings)
    hours = (8, -7, 1, -1, 2)[seed % 5]
    (warning,) = [
        w for w in ye.acceptance(case, weather, meter.shift(hours, freq="h"), prices).warnings if "clock" in w
    ]
    found = float(warning.partition("comes ")[2].split()[0]) * (1 if "later" in warning else -1)
    assert found == pytest.approx(hours, abs=0.5)


def test_daylight_saving_is_found_by_its_months_and_calibration_warns_too(net):
    meter = net.where(net.index < "2021-03-28", net.shift(1))
    (warning,) = ye.acceptance(PLANT, WEATHER, meter).warnings
    assert "out in 2021-04, 2021-05: its output comes 1 h later" in warning
    assert ye.calibrate(PLANT, WEATHER, meter, {"trough.cleanliness": (0.8, 1)}).warnings[0] == warning
