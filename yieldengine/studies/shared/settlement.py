"""What the terms of a guarantee come to in each contract year. The acceptance test and finance both settle here."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.case.acceptance import Acceptance
from yieldengine.parts.service.keys import Service
from yieldengine.studies.differences import ROUNDING
from yieldengine.support.notes import Note


class Settlement(NamedTuple):
    """Each has the contract years along its last axis."""

    level: Floats
    guaranteed_mwh: Floats
    shortfall_mwh: Floats
    damages: Floats
    bonus: Floats


def with_agreed_allowance(case: Case) -> Case:
    """The case without forced outages and an overhaul, if its terms give the contractor no allowance for them."""
    if case.service and case.acceptance and not case.acceptance.outage_allowance:
        return case.with_values({"service.forced_outage_rate": 0.0, "service.overhaul_days": 0.0})
    return case


def mature_model_warnings(service: Service | None, levels: Mapping[int, float]) -> Iterator[Note]:
    """A warning if the level of any of these contract years is above a ramp-up that the tested model leaves out."""
    shares = service.ramp_up if service and service.mature else ()
    if early := [year for year, share in enumerate(shares, 1) if levels.get(year, 0) > share]:
        yield Note(
            "tested_as_mature",
            f"The plant is tested against a mature one in contract year {' and '.join(map(str, early))}, in which "
            f"its ramp-up gives {' and '.join(f'{100 * shares[year - 1]:.0f} %' for year in early)} of that. If the "
            "contract allows for a ramp-up, write it in acceptance.levels, or set service.mature = false.",
            "warning",
        )


def settle(
    terms: Acceptance, years: Iterable[int], expected_mwh: Floats, metered_mwh: Floats, paid: float = 0.0
) -> Settlement:
    """Settle each year by itself. Only the cap spans the years, and `paid` of it is used up before the first."""
    level = np.array([terms.level_in(year) for year in years])
    promised = level * expected_mwh
    guaranteed = (1 - terms.tolerance) * promised

    def excess(more: Floats, less: Floats) -> Floats:
        """A part of a year in which the model only consumes guarantees nothing."""
        return np.where((expected_mwh > 0) & (more - less > ROUNDING * expected_mwh), more - less, 0.0)

    shortfall = excess(guaranteed, metered_mwh)
    left = np.inf if terms.damages_cap is None else max(terms.damages_cap - paid, 0.0)
    so_far = (terms.damages_rate * shortfall).cumsum(axis=-1).clip(max=left)
    damages = np.diff(so_far, axis=-1, prepend=0.0)
    return Settlement(level, guaranteed, shortfall, damages, terms.bonus_rate * excess(metered_mwh, promised))
