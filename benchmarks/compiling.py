"""The time that kernels take to compile, in a new process with an empty cache."""

import os
import subprocess
import sys
import tempfile

_FIRST_RUNS = """
import sys, time
import yieldengine as ye
from numba.core import event

case, weather = ye.load_case("tower150"), ye.example_weather()
for strategy in sys.argv[1:]:
    timer = event.TimingListener()
    with event.install_listener("numba:compile", timer):
        ye.simulate(case.with_values({"operation.strategy": strategy}), weather)
    print(timer.duration)
"""


def compiling_s() -> tuple[float, float]:
    """Seconds of compiling for a first plain run, and for a first run under `optimal`, which needs all of that too."""
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.run(
            [sys.executable, "-c", _FIRST_RUNS, "sun_following", "optimal"],
            env=os.environ | {"YIELDENGINE_CACHE": folder},
            capture_output=True,
            check=True,
        ).stdout
    plain_s, planners_s = map(float, printed.split())
    return plain_s, plain_s + planners_s
