"""Dispatch years beside SAM's, on SAM's default tower at Daggett with Spanish prices of 2017."""

from collections.abc import Iterator

import yieldengine as ye
from benchmarks import sam_models
from benchmarks.market import spanish_prices
from benchmarks.sam_models import daggett
from benchmarks.suites.tower import default_export
from benchmarks.timing import Target, best, faster, seconds
from benchmarks.workloads import from_nothing
from yieldengine.case import Case


def measure() -> Iterator[Target]:
    weather, prices = ye.read_weather(daggett()), spanish_prices(sam_models.data_folder(), 2017)
    tower = ye.from_sam(default_export())
    hourly = ye.simulate(tower, weather, prices).series.price.resample("h").mean()
    factors = {
        "is_dispatch": 1,
        "ppa_multiplier_model": 1,
        "dispatch_factors_ts": (hourly / hourly.mean()).tolist(),
    }
    sam_s = seconds(sam_models.tower(daggett(), default_export()["Outputs"], **factors).execute)

    def year_s(case: Case, strategy: str) -> float:
        work = from_nothing(case.with_values({"operation.strategy": strategy}), weather, prices)
        return seconds(work) if strategy == "milp" else best(work)

    for case in (tower, ye.load_case("tower150"), ye.load_case("andasol")):
        optimal_s, milp_s = year_s(case, "optimal"), year_s(case, "milp")
        yield faster(f"{case.name}: optimal, times as fast as milp", milp_s, optimal_s, 100)
        yield faster(f"{case.name}: optimal, times as fast as SAM's dispatch", sam_s, optimal_s, 300)
        yield faster(f"{case.name}: milp, times as fast as SAM's dispatch", sam_s, milp_s, 1)
        yield faster(f"{case.name}: mpc, times as fast as SAM's dispatch", sam_s, year_s(case, "mpc"), 15)
