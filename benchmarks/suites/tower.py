"""A tower year beside SAM's, on SAM's default plant at Daggett."""

import compileall
import json
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import yieldengine as ye
from benchmarks import sam_models
from benchmarks.compiling import compiling_s
from benchmarks.sam_models import daggett
from benchmarks.timing import Target, best, faster, process, seconds
from benchmarks.workloads import changing, from_nothing
from yieldengine import _kernels

SAM_PROCESS = """
import json, sys
from benchmarks import sam_models
sam_models.tower(sys.argv[1], json.load(open(sys.argv[2]))).execute()
"""


@cache
def default_export() -> dict[str, Any]:
    return sam_models.design_only(
        sam_models.executed(sam_models.tower(daggett(), time_stop=sam_models.DAY_S))
    )


def sam_year_s() -> float:
    """The best of three years of SAM with its maps supplied."""
    return min(seconds(sam_models.tower(daggett(), default_export()["Outputs"]).execute) for _ in range(3))


def _whole_processes(folder: Path) -> Iterator[Target]:
    for package in (ye, _kernels):
        compileall.compile_dir(package.__path__[0], quiet=1)  # as an install does
    ye.from_sam(default_export()).save(folder / "case.toml")
    maps = {name: default_export()["Outputs"][name] for name in ("eta_map_out", "flux_maps_for_import")}
    (folder / "maps.json").write_text(json.dumps(maps))
    command = ["-m", "yieldengine", "run", folder / "case.toml", "--weather", daggett(), "--json"]
    first_s, first_mb = process(command, YIELDENGINE_CACHE=str(folder))
    ours_s, ours_mb = min(process(command, YIELDENGINE_CACHE=str(folder)) for _ in range(5))
    sam_s, _ = min(process(["-c", SAM_PROCESS, daggett(), folder / "maps.json"]) for _ in range(3))
    saving_mb = process([*command, "--out", folder / "run.h5"])[1]
    yield faster("whole command, times as fast as a PySAM process", sam_s, ours_s, 4)
    yield Target("first run, which compiles, seconds", first_s, at_most=30, detail=f"{first_mb:.0f} MB")
    yield Target("peak memory with --out, MB", saving_mb, at_most=500, detail=f"{ours_mb:.0f} MB without")


def measure() -> Iterator[Target]:
    case, weather, sam_s = ye.from_sam(default_export()), ye.read_weather(daggett()), sam_year_s()
    year_s = best(from_nothing(case, weather), 40)
    yield faster("tower year, nothing cached, times as fast as SAM", sam_s, year_s, 800)
    for key in ("storage.capacity_mwh", "turbine.gross_mw"):
        yield faster(f"only {key} changed", sam_s, best(changing(case, weather, key), 300), 3000)
    strategies = (case.with_values({"operation.strategy": name}) for name in ("sun_following", "maxout"))
    plain_s, maxout_s = (best(changing(each, weather, "storage.capacity_mwh"), 100) for each in strategies)
    yield Target(
        "MAXOUT over sun-following, in time", maxout_s / plain_s, at_most=4, detail=f"{maxout_s * 1e3:.1f} ms"
    )
    fine_s = best(from_nothing(case.with_values({"simulation.step_minutes": 1}), weather))
    yield Target("ten times the steps, times the time", fine_s / year_s, at_most=12)
    first_s, optimal_s = compiling_s()
    detail = f"{optimal_s:.1f} s against {first_s:.1f} s"
    yield Target(
        "compiling for optimal, over that for a plain run", optimal_s / first_s, at_most=1.7, detail=detail
    )
    with tempfile.TemporaryDirectory() as folder:
        yield from _whole_processes(Path(folder))
