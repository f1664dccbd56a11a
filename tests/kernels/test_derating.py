"""The kernel that derates a field day by day gives what plain arithmetic gives step by step."""

import numpy as np
import pytest

from yieldengine._kernels.block.service import SERVICE_BOOK, Cause, DeratingInputs, FieldService, derate

STEPS, DAYS, SCALE, TO_MW = 700, 9, 0.9, 1.3
OUTAGES = {
    "planned_outage": Cause.PLANNED,
    "forced_outage": Cause.FORCED,
    "major_failure": Cause.MAJOR,
    "ramp_up": Cause.RAMP_UP,
}


@pytest.mark.parametrize("partly_out", [False, True])
@pytest.mark.parametrize("bounds", [[0, STEPS], [0, 1, 250, 251, 613, STEPS], range(STEPS + 1)])
def test_each_loss_is_that_of_its_steps(bounds, partly_out):
    rng, bounds = np.random.default_rng(3), np.array(bounds, np.int32)
    day = np.sort(rng.integers(DAYS, size=STEPS)).astype(np.int32)
    cause = (rng.integers(len(Cause), size=STEPS) * (day % 2)).astype(np.int8)
    source, hours = rng.uniform(-500, 1000, STEPS).clip(0), rng.uniform(0.1, 1, STEPS)
    aged, washed = rng.uniform(0.8, 1, (2, DAYS))
    working = rng.random(STEPS) if partly_out else np.ones(STEPS)
    service = FieldService(cause, day, aged, washed, working if partly_out else np.empty(0))
    book, left = np.zeros(len(bounds) - 1, SERVICE_BOOK), np.full(STEPS, np.nan)
    derate(DeratingInputs(service, source, SCALE, TO_MW, hours, bounds, book, left))

    runs = cause == Cause.NONE
    shares = {name: cause == why for name, why in OUTAGES.items()} | {
        "degradation": runs * (1 - aged[day]),
        "unwashed": runs * aged[day] * (1 - washed[day]),
        "field_unavailable": runs * aged[day] * washed[day] * (1 - working),
        "sunlight": 1 - runs * aged[day] * washed[day] * working,
    }
    assert left == pytest.approx(SCALE * source * (1 - shares["sunlight"]), rel=1e-9)
    for name, share in shares.items():
        expected = np.add.reduceat(share * source * hours * SCALE * TO_MW, bounds[:-1])
        assert book[name] == pytest.approx(expected, rel=1e-12), name
