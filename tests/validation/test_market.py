"""Whole years of Spanish prices. The MILP's years are left to `make validate`."""

import pytest

from benchmarks.market import year

pytestmark = [
    pytest.mark.parametrize("plant", ["tower150", "andasol"]),
    pytest.mark.parametrize("prices", [2017, 2025]),
]


def test_optimal_beats_the_rules_and_delivers_its_plan(data_dir, plant, prices):
    best = year(data_dir, plant, prices, "optimal")
    assert best["revenue"] > max(
        year(data_dir, plant, prices, rule)["revenue"] for rule in ("maxout", "sun_following")
    )
    assert (
        best["planned_net_mwh"] == pytest.approx(best["net_mwh"], rel=0.02) and best["dispatch_failures"] == 0
    )


@pytest.mark.slow
def test_optimal_earns_what_the_milp_does_and_mpc_what_day_ahead_does(data_dir, plant, prices):
    found = {
        s: year(data_dir, plant, prices, s)
        for s in ("sun_following", "maxout", "optimal", "milp", "day_ahead", "mpc")
    }
    revenue = {strategy: summary["revenue"] for strategy, summary in found.items()}
    assert revenue["optimal"] >= 0.995 * revenue["milp"] and revenue["milp"] > max(
        revenue["maxout"], revenue["sun_following"]
    )
    assert found["mpc"]["profit"] == pytest.approx(found["day_ahead"]["profit"], rel=0.01)
    for strategy in ("milp", "day_ahead", "mpc"):
        assert found[strategy]["planned_net_mwh"] == pytest.approx(found[strategy]["net_mwh"], rel=0.02)
