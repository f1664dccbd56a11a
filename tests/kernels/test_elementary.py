import re

import numba
import numpy as np
import pytest

from yieldengine._kernels import elementary
from yieldengine._kernels.jit import _OPTIONS

RNG = np.random.default_rng(0)


def test_sine_and_cosine():
    angles = np.r_[RNG.uniform(-15, 15, 500), np.arange(-8, 9) * np.pi / 2]
    found = np.array([elementary.sin_cos(angle) for angle in angles])
    assert found == pytest.approx(np.c_[np.sin(angles), np.cos(angles)], abs=3e-15)


def test_the_arctangent_in_every_quadrant_and_on_the_axes():
    points = np.r_[RNG.normal(size=(500, 2)), [(y, x) for y in (-1.0, 0.0, 1.0) for x in (-1.0, 0.0, 1.0)]]
    assert [elementary.atan2(y, x) for y, x in points] == pytest.approx(np.arctan2(*points.T), abs=1e-15)


def test_logarithm_and_exponential():
    powers = np.r_[RNG.uniform(-30, 30, 500), 0.0]
    assert [elementary.exp(x) for x in powers] == pytest.approx(np.exp(powers), rel=1e-14, abs=0)
    assert [elementary.log(x) for x in np.exp(powers)] == pytest.approx(powers, rel=1e-15, abs=1e-15)


@pytest.mark.parametrize(("name", "arguments"), [("sin_cos", 1), ("atan2", 2), ("log", 1), ("exp", 1)])
def test_a_loop_over_each_runs_on_the_vector_units(name, arguments):
    function = getattr(elementary, name)
    if name == "sin_cos":
        one = numba.njit(inline="always")(lambda x: function(x)[0])
    else:
        one = numba.njit(inline="always")(
            (lambda x: function(x, 0.5)) if arguments == 2 else lambda x: function(x)
        )

    @numba.njit(**_OPTIONS)
    def loop(values):
        for i in range(len(values)):
            values[i] = one(values[i])

    loop(np.ones(3))
    assert re.search(r"fmul contract <\d+ x double>", loop.inspect_llvm(loop.signatures[0]))
