import gzip
import json
import pickle
import weakref
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest

from yieldengine.errors import InputError
from yieldengine.prices import read_prices
from yieldengine.reading.series import read_column
from yieldengine.results import stored_prices

MADRID = "Europe/Madrid"
YEAR = (np.arange(8760) % 97 - 10) * 1.25


@pytest.fixture
def write(tmp_path):
    def write(*lines, name="prices.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def times(first, stop, step="h"):
    return pd.date_range(first, stop, freq=step, tz=MADRID, inclusive="left")


def omie(date, count, extra=0):
    day = date.replace("-", ";")
    return ["MARGINALPDBC;", *(f"{day};{n};{-n};{n + extra};" for n in range(1, count + 1)), "*"]


@pytest.mark.parametrize(
    ("name", "year", "mean"),
    [
        ("spain_2017.csv", None, 52.24),
        ("iberia_2023_2026.csv", 2023, 87.10),
        ("iberia_2023_2026.csv", 2024, 63.04),
        ("iberia_2023_2026.csv", 2025, 65.29),
        ("marginalpdbc_2019.zip", None, 47.68),
    ],
)
def test_published_means(data_dir, name, year, mean):
    prices = read_prices(data_dir / "prices" / name, year=year)
    assert prices.mean_price == pytest.approx(mean, abs=0.005)
    assert (prices.currency, str(prices.timezone), len(prices.whole_years)) == ("EUR", MADRID, 1)


def test_three_providers_agree_hour_by_hour(data_dir):
    ren = read_prices(data_dir / "prices/iberia_2023_2026.csv").series
    entsoe = read_prices(data_dir / "prices/entsoe_spain_2024_partial.csv")
    assert entsoe.describe()["missing_dates"] == ["2024-10-04 to 2024-12-31"]
    assert (entsoe.series - ren).abs().dropna().gt(0.011).mean() < 0.005
    daily = read_prices(data_dir / "prices/omie_days").series.resample("h").mean()
    assert (daily - ren).abs().max() < 0.011


@pytest.mark.parametrize(("first", "stop"), [("2024-03-30", "2024-04-02"), ("2024-10-26", "2024-10-29")])
@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("layout", ["offsets", "local", "utc", "headerless", "periods", "old", "new"])
def test_layouts_over_a_change_of_the_clock(write, layout, step, first, stop):
    index = times(first, stop, step)
    values, length = np.arange(len(index)) - 5.5, index[1] - index[0]

    def new(t):
        mark = f" ({t:%Z})" if t.hour in (1, 2, 3) else ""
        return f"{t:%d/%m/%Y %H:%M:%S}{mark}"

    header, stamp = {
        "offsets": ("time,price", lambda t: t.isoformat()),
        "local": (",price", lambda t: f"{t:%d/%m/%Y %H:%M}"),
        "utc": ("time_utc,price", lambda t: f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M}"),
        "headerless": ("", lambda t: t.isoformat()),
        "periods": ("Fecha,Periodo,Precio", lambda t: f"{t:%Y-%m-%d},{(t - t.normalize()) // length + 1}"),
        "old": (
            "MTU (CET/CEST),Day-ahead Price [EUR/MWh],BZN|ES",
            lambda t: f"{t:%d.%m.%Y %H:%M} - {t.tz_localize(None) + length:%d.%m.%Y %H:%M}",
        ),
        "new": (
            "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
            lambda t: f"{new(t)} - {new(t + length)},BZN|ES,Without Sequence",
        ),
    }[layout]
    rows = (f"{stamp(t)},{v}" + "," * (layout == "new") for t, v in zip(index, values, strict=True))
    prices = read_prices(write(header, *rows), timezone=MADRID if layout in ("local", "periods") else None)
    assert (prices.index == index).all()
    assert prices.values.tolist() == values.tolist()
    assert prices.clock == ("utc" if layout == "utc" else "market")


def test_hours_then_quarter_hours_weigh_by_time():
    index = times("2025-09-30", "2025-10-01").append(times("2025-10-01", "2025-10-02", "15min"))
    prices = read_prices(pd.Series([10.0] * 24 + [30.0] * 96, index))
    assert prices.values.tolist() == [10] * 96 + [30] * 96


def test_periods_must_fit_the_day(write):
    rows = [f"2024-10-27;{n};{n}" for n in range(1, 25)]
    with pytest.raises(InputError, match=r"no time zone.*--price-timezone"):
        read_prices(write("date;hour;price", *rows))
    with pytest.raises(InputError, match="2024-10-27 has 25 hours"):
        read_prices(write("date;hour;price", *rows), timezone=MADRID)
    assert read_prices(write("date;hour;price", *rows), timezone="UTC+1").start.hour == 0


def test_omie_folder_and_zip_take_the_last_revision(write, tmp_path, tmp_path_factory):
    write(*omie("2025-09-30", 24), name="marginalpdbc_20250930.1")
    write(*omie("2025-09-30", 24, 100), name="marginalpdbc_20250930.2")
    write(*omie("2025-10-02", 96), name="marginalpdbc_20251002.1")
    packed = tmp_path_factory.mktemp("zip") / "days.zip"
    with zipfile.ZipFile(packed, "w") as archive:
        for file in tmp_path.iterdir():
            archive.write(file, f"days/{file.name}")
    expected = np.r_[np.repeat(np.arange(101, 125), 4), np.full(96, np.nan), np.arange(1, 97)]
    for source in (tmp_path, packed):
        prices = read_prices(source)
        np.testing.assert_array_equal(prices.values, expected)
        assert (prices.describe()["missing_dates"], prices.repairs[0].count) == (["2025-10-01"], 24)
    assert read_prices(tmp_path, column="portugal").values[0] == -1


@pytest.mark.parametrize(
    "lines", [omie("2025-10-02", 96)[:25], omie("2024-10-27", 24), omie("2024-05-01", 23)]
)
def test_damaged_omie_days_are_refused(write, lines):
    with pytest.raises(InputError, match="again"):
        read_prices(write(*lines))


@pytest.mark.parametrize("header", [[], ["price"], ["Prices of 2030", "price", "EUR/MWh"]])
@pytest.mark.parametrize("mark", ".,")
def test_bare_column(write, header, mark):
    file = write(*header, *(f"{value:g}".replace(".", mark) for value in YEAR))
    prices = read_prices(file)
    assert (prices.typical, prices.clock, prices.values.tolist()) == (True, "site", YEAR.tolist())
    assert read_column(file, ["price"]).values.tolist() == YEAR.tolist()


@pytest.mark.parametrize("header", ["hour,price", ",price", ""])
def test_bare_column_beside_a_count(write, header):
    file = write(header, *(f"{n},{value}" for n, value in enumerate(YEAR, 1)))
    assert read_prices(file).values.tolist() == YEAR.tolist()


def test_bare_column_must_be_a_year(write):
    with pytest.raises(InputError, match="8,759 prices"):
        read_prices(write(*map(str, YEAR[1:])))


@pytest.mark.parametrize(
    ("label", "factor", "currency"),
    [
        ("price_eur_kwh", 1000, "EUR"),
        ("Preis (ct/kWh)", 10, None),
        ("Precio c€/kWh", 10, "EUR"),
        ("cEUR/kWh", 10, "EUR"),
        ("Eurocent per kWh", 10, "EUR"),
        ("LMP $/MWh", 1, None),
        ("price (USD per MWh)", 1, "USD"),
        ("price", 1, None),
    ],
)
def test_units(label, factor, currency):
    prices = read_prices(pd.Series(5.0, times("2024-01-01", "2024-01-02"), name=label))
    assert (prices.mean_price, prices.currency) == (5 * factor, currency)


@pytest.mark.parametrize("label", ["price_kwh", "kEUR/MWh", "EUR/GJ", "price in cents", "price"])
def test_doubtful_units_are_refused_until_stated(label):
    series = pd.Series(0.05, times("2024-01-01", "2024-01-02"), name=label)
    with pytest.raises(InputError, match="--price-unit"):
        read_prices(series)
    assert read_prices(series, unit="EUR/kWh").mean_price == pytest.approx(50)


def test_a_column_is_not_guessed(write):
    rows = [f"2024-01-01T0{h}:00Z,1,2" for h in range(3)]
    with pytest.raises(InputError, match="--price-column"):
        read_prices(write("time,buy price,sell price", *rows))
    assert read_prices(write("time,buy price,sell price", *rows), column="Sell Price").mean_price == 2
    assert read_prices(write("time,volume (MWh),price", *rows)).mean_price == 2


def test_sentinels_are_missing_prices():
    prices = read_prices(pd.Series([-9999, 0, -20], times("2024-01-01", "2024-01-01 03:00")))
    assert (prices.mean_price, prices.describe()["missing_hours"]) == (-10, 1)


def test_round_trips(tmp_path):
    prices = read_prices(pd.Series([np.nan, 4, 6], times("2024-01-01", "2024-01-01 03:00")), unit="ct/kWh")
    with h5py.File(tmp_path / "run.h5", "w") as file:
        stored_prices.write_prices(file, "prices", prices)
        stored = stored_prices.read_stored_prices(file["prices"])
    for copy in (stored, pickle.loads(pickle.dumps(prices))):
        assert (copy.describe(), copy.fingerprint) == (prices.describe(), prices.fingerprint)
        assert not copy.values.flags.writeable
        assert weakref.ref(copy)() != prices


def test_command(cli, tmp_path):
    file = tmp_path / "prices.csv.gz"
    file.write_bytes(gzip.compress(b"time;price\n01/02/2024 00:00;10,5\n01/02/2024 01:00;20,5\n"))
    code, _, error = cli("prices", file, "--timezone", MADRID)
    assert code == 2
    assert "--price-dayfirst" in error
    code, out, _ = cli("prices", file, "--price-timezone", MADRID, "--price-dayfirst", "--json")
    assert (json.loads(out)["mean_price"], json.loads(out)["start"]) == (15.5, "2024-02-01T00:00:00+01:00")
    assert "15.50 per MWh" in cli("prices", file, "--timezone", MADRID, "--monthfirst")[1]


@pytest.mark.parametrize("first", ["n/a", "#N/A", "", "about 4.5"])
def test_a_spoilt_first_value_does_not_shift_a_bare_column(write, first):
    with pytest.raises(InputError, match="line 2"):
        read_column(write("heat", first, "1.5", "2.5"), ["heat"])


def test_minus_999_is_a_price_where_a_market_could_set_it(write, cli):
    index = times("2024-01-01", "2024-01-01 04:00")

    def plain(*values):
        return write("time,price", *(f"{t},{value}" for t, value in zip(index, values, strict=True)))

    given = read_prices(pd.Series([40, -999, 9999, 60], index))
    assert given.values.tolist() == [40, -999, 9999, 60] and "--price-gap-codes" in " ".join(given.notes)
    assert read_prices(given.series, gap_codes=True).mean_price == 50
    rows = (f"SA1,2024/01/01 0{hour}:00:00,{value}" for hour, value in enumerate(given.values, 1))
    assert read_prices(write("REGION,SETTLEMENTDATE,RRP", *rows)).values.tolist() == [40, -999, 9999, 60]
    assert read_prices(plain(40, -999, -1000, 60)).values.tolist() == [40, -999, -1000, 60]
    assert read_prices(plain(-999, -999, -500, 60)).mean_price == -220
    alone = read_prices(plain(40, -999, 50, 60))
    assert alone.mean_price == 50 and "--no-price-gap-codes" in alone.repairs[0].detail
    assert (
        json.loads(cli("prices", plain(40, -999, 50, 60), "--no-gap-codes", "--json")[1])["min_price"] == -999
    )
