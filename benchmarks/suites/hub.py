"""The hub's day beside one window of plant dispatch, and how its cost grows with the period."""

from collections.abc import Iterator
from functools import partial

import yieldengine as ye
from benchmarks.market import spanish_prices
from benchmarks.sam_models import daggett, data_folder
from benchmarks.timing import Target, best, seconds


def measure() -> Iterator[Target]:
    hub, weather = ye.load_hub("enerpro"), ye.read_weather(daggett())
    tower = ye.load_case("tower150").with_values({"operation.strategy": "milp", "dispatch.horizon_h": 48})
    prices, weeks = (
        spanish_prices(data_folder(), 2017),
        [weather.rows(24 * day, 24 * (day + 7)) for day in (0, 91, 182, 273)],
    )
    window_s = sum(seconds(partial(ye.simulate, tower, week, prices)) for week in weeks) / 28
    for name, day in (("warm", "07-07"), ("cold", "01-07")):
        day_s = best(partial(ye.solve_hub, hub, weather, start=day), 3)
        yield Target(
            f"the {name} day, in dispatch windows", day_s / window_s, at_most=5, detail=f"{day_s:.2f} s"
        )
    # A day's cost depends on its season, so the short period is three days of each month.
    part_s = sum(
        seconds(partial(ye.solve_hub, hub, weather, start=f"{month}-14", days=3)) for month in range(1, 13)
    )
    year_s = seconds(partial(ye.solve_hub, hub, weather))
    yield Target(
        "time for each day of a year, over that of 36 days",
        year_s / 365 / (part_s / 36),
        at_most=1.5,
        detail=f"{year_s:.0f} s",
    )
