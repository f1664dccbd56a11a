"""A user's script, which `make wheel-check` gives to `mypy --strict` beside an installed wheel. It is never run.

Under `--strict` an ignore that is not needed is an error, so each one shows that a wrong call is flagged.
"""

from pathlib import Path
from typing import assert_type

from matplotlib.figure import Figure

import yieldengine as ye
from yieldengine import simulate

case = assert_type(ye.load_case("tower150"), ye.Case)
weather = assert_type(ye.read_weather(Path("site.csv"), timezone=-8), ye.Weather)
years = assert_type(ye.read_weather_years("years", gaps="neighbours"), list[ye.Weather])
result = assert_type(simulate(case.with_values({"storage.capacity_mwh": 2000}), weather), ye.Result)
study = assert_type(ye.guarantee(case, years, samples=1000, workers=2, out="p90.h5"), ye.Study)
assert_type(study.run, ye.Result | None)
assert_type(study.warnings, tuple[str, ...])
assert_type(result.plot("By month"), Figure)
assert_type(ye.open_result("p90.h5"), ye.Result | ye.Study)
assert_type(ye.verify("p90.h5").confirmed, bool)
assert_type(ye.write_report(study, "p90.html"), Path)
assert_type(ye.__version__, str)

ye.guarantee(case, "folder")  # type: ignore[arg-type]
ye.guarantee(case, years, wokers=2)  # type: ignore[call-arg]
ye.sweep(case, weather, {}, samples="many")  # type: ignore[arg-type]
ye.read_weather_years("years", lattitude=37.0)  # type: ignore[call-arg]
ye.simulate(case)  # type: ignore[call-arg]
ye.simulat(case, weather)  # type: ignore[attr-defined]
result.save(3)  # type: ignore[arg-type]
