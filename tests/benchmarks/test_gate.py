"""The gate's decisions, on made-up timings. `make gate` also shows it tripping on real ones."""

from benchmarks.gate import doubling_trips, moved_yields, slow_compiling, slow_workloads


def timings(*values):
    series = iter(values)
    return lambda _work: next(series)


def test_it_trips_on_a_lasting_slowdown_but_not_on_noise():
    works, recorded = {"loop": None}, {"loop": 2.0}
    assert "1.55 times" in slow_workloads(works, recorded, timings(4, 3.1, 5, 3.3, 4))[0]
    assert slow_workloads(works, recorded, timings(9, 7, 2.9)) == []


def test_it_trips_on_a_moved_yield():
    assert moved_yields({"plant": 100_000.1}, {"plant": 100_000.0}) == []
    assert "plant" in moved_yields({"plant": 100_010.0}, {"plant": 100_000.0})[0]
    assert moved_yields({"plant": float("nan")}, {"plant": 100_000.0})


def test_nothing_escapes_by_being_unrecorded_or_dropped():
    assert len(slow_workloads({"new": None}, {"old": 1.0})) == 2
    assert len(moved_yields({"new": 1.0}, {"old": 1.0})) == 2


def test_the_proof_survives_a_slow_moment_but_not_a_gate_that_is_blind():
    record, doubled = [1.4, 1.0, 1.3, 1.0, 1.1], [2.1, 2.0, 2.0, 2.4, 2.0]
    assert "2.00 times" in doubling_trips("loop", None, timings(*record, *doubled))[0]
    assert doubling_trips("loop", None, timings(*[1.4] * 5, 2.0, *[1.0] * 5, *[2.0] * 5))
    assert doubling_trips("loop", None, lambda _work: 1.0) == []


def test_it_trips_on_slower_compiling_but_not_on_one_slow_attempt():
    assert not slow_compiling(1.6, iter([3.4, 1.7]).__next__)
    assert "2.00 times" in slow_compiling(1.6, iter([3.4, 3.2]).__next__)[0]
