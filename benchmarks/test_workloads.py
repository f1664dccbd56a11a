"""The gate's workloads under pytest-benchmark, for profiling and for comparing two commits."""

from typing import Any

import pytest

from benchmarks.workloads import workloads

WORKS = workloads()


@pytest.mark.parametrize("name", WORKS)
def test_workload(benchmark: Any, name: str) -> None:
    WORKS[name]()
    benchmark(WORKS[name])
