"""The section that describes an electric heater."""

from yieldengine.schema.section import Efficiency, NonNegative, Number, Section, require


class Heater(Section):
    max_mw: NonNegative
    efficiency: Efficiency = 0.99
    from_grid: bool = False
    buy_below_price: Number | None = None

    def _check(self) -> None:
        require(
            self.from_grid or self.buy_below_price is None,
            "buy_below_price",
            "needs a heater that may buy; set from_grid = true",
        )
