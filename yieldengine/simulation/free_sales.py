"""Which sales above a delivery floor to give up, so that a yearly cap is left to the higher-priced hours."""

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.parts.offtake.payments import contract_years
from yieldengine.plant.loop import RunInputs

ROUNDS = 3  # of planning again. Heat that is kept from one hour is sold in another, so one round falls short.


def steps_to_withhold(
    inputs: RunInputs, export_mwh: Floats, withheld: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The steps in which to sell no more than is due, given a run with this export and those steps `withheld`.

    The lowest-priced steps are added until they hold each year's energy above the cap. If the cap is passed even
    so, the steps after that are free again, provided that energy above the cap earns anything.
    """
    offtake, steps, withheld = inputs.case.offtake, inputs.steps, withheld.copy()
    assert offtake and offtake.yearly_cap_mwh
    free_mwh = (export_mwh - steps.site.due_mw * steps.hours).clip(0)
    bounds = contract_years(inputs.timeline)
    for year in map(slice, bounds, bounds[1:]):
        by_price = steps.sale_price[year].argsort(kind="stable")
        given_up_mwh = (free_mwh[year] * ~withheld[year])[by_price].cumsum()
        excess_mwh = export_mwh[year].sum() - offtake.yearly_cap_mwh
        if excess_mwh > 0:
            withheld[year][by_price[given_up_mwh <= excess_mwh]] = True
        if offtake.price_above_cap:
            kept_mwh = export_mwh[year] - free_mwh[year] * withheld[year]
            withheld[year] &= kept_mwh.cumsum() <= offtake.yearly_cap_mwh
    return withheld
