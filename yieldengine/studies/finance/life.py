"""A plant's output and income in each year of its life, and the same at other prices or another yield."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.studies.finance.terms import FinanceTerms


class Life(NamedTuple):
    """Arrays whose last axis is the years of operation. Money is at the first year's prices.

    `running_cost` is the cost of starts, ramps, wear and penalties. The fields after it are keys of a run's summary,
    and `revenue` has the money of each in it.
    """

    net_mwh: Floats
    revenue: Floats
    fuel_cost: Floats
    running_cost: Floats
    import_mwh: Floats
    purchase_cost: Floats
    capacity_payment: Floats
    curtailment_paid_mwh: Floats
    above_cap_mwh: Floats
    above_cap_revenue: Floats

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Life":
        """The life in a table with a row for each year. A column that it lacks is zero."""
        return cls(*table.reindex(columns=cls._fields, fill_value=0.0).to_numpy(float).T)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"year": np.arange(1, len(self.net_mwh) + 1), **self._asdict()})

    @property
    def sold_mwh(self) -> Floats:
        return self.net_mwh + self.import_mwh

    @property
    def tariff_mwh(self) -> Floats:
        """The energy that is paid for at the tariff, or at the market's prices."""
        return self.sold_mwh + self.curtailment_paid_mwh - self.above_cap_mwh

    @property
    def tariff_revenue(self) -> Floats:
        """What that energy earns."""
        return self.revenue + self.purchase_cost - self.capacity_payment - self.above_cap_revenue

    @property
    def prices(self) -> Floats:
        """Each year's mean tariff, or zero if nothing is sold."""
        paid_mwh = self.tariff_mwh
        return np.divide(self.tariff_revenue, paid_mwh, out=np.zeros_like(paid_mwh), where=paid_mwh > 0)

    @property
    def mean_price(self) -> float:
        """The first year's mean tariff. If nothing is sold in that year, it is that of the first year with sales."""
        return float(self.prices[(self.tariff_mwh > 0).argmax()])


LifeChange = Callable[[Life], Life]


def life_entries(row: Mapping[str, Any]) -> list[float]:
    """The entries of a `Life` for one year, from that year's summary."""
    fuel = row.get("gas_fuel_cost", 0.0)
    running = max(row["revenue"] - row["profit"] - fuel, 0.0) if "profit" in row else 0.0
    costs = {"fuel_cost": fuel, "running_cost": running}
    return [costs[name] if name in costs else row.get(name, 0.0) for name in Life._fields]


def at_flat_price(terms: FinanceTerms, price: float, life: Life) -> Life:
    """The life with a revenue of `price` for each net MWh, for a plant that has no prices of its own."""
    bought_at = price if terms.purchase_price is None else terms.purchase_price
    return life._replace(revenue=price * life.net_mwh, purchase_cost=bought_at * life.import_mwh)


def with_tariff_factor(terms: FinanceTerms, factor: float, life: Life) -> Life:
    """The life with every sale price multiplied by `factor`, as `market.price_factor` does, and the same dispatch."""
    purchases = life.purchase_cost * (factor if terms.purchase_price is None else 1.0)
    more_sales, more_purchases = (factor - 1) * life.tariff_revenue, purchases - life.purchase_cost
    return life._replace(revenue=life.revenue + more_sales - more_purchases, purchase_cost=purchases)


def with_net_energy(terms: FinanceTerms, net_mwh: Floats, life: Life) -> Life:
    """The life with another yield, and the revenue that follows at each year's mean tariff and under any yearly cap."""
    more_mwh = net_mwh - life.net_mwh
    beyond_cap = life.tariff_mwh + life.above_cap_mwh - terms.yearly_cap_mwh
    more_above = np.maximum((beyond_cap + more_mwh).clip(0) - beyond_cap.clip(0), -life.above_cap_mwh)
    return life._replace(
        net_mwh=net_mwh,
        revenue=life.revenue + life.prices * (more_mwh - more_above) + terms.price_above_cap * more_above,
        above_cap_mwh=life.above_cap_mwh + more_above,
        above_cap_revenue=life.above_cap_revenue + terms.price_above_cap * more_above,
    )


def with_revenue(revenue: Floats, life: Life) -> Life:
    """The life with another revenue and the same purchases. Every kind of income is scaled alike."""
    sales = life.revenue + life.purchase_cost
    factor = np.divide(revenue + life.purchase_cost, sales, out=np.ones_like(sales), where=sales > 0)
    return life._replace(
        revenue=revenue,
        capacity_payment=life.capacity_payment * factor,
        above_cap_revenue=life.above_cap_revenue * factor,
    )
