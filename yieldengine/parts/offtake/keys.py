"""The section that gives the terms of an offtake contract."""

from yieldengine.schema.section import NonNegative, Positive, Section


class Offtake(Section):
    """The terms of an offtake contract beside its tariff. They act only where there are prices. Without them, each
    MWh that is exported earns the tariff, and nothing else is paid."""

    yearly_cap_mwh: Positive | None = None
    """The electric energy that earns the tariff in a year. Exports count against it in the order of time, and so
    does curtailed energy that is paid for. If it is left out, there is no cap."""

    price_above_cap: NonNegative = 0.0
    """The price of each MWh beyond `yearly_cap_mwh`. `market.price_factor` does not scale it. Unit: currency/MWh."""

    capacity_price_per_mw_year: NonNegative | None = None
    """The yearly payment for each MW of the delivery profile's highest power. It is cut by the share of the
    profile's energy that is missed, and `market.price_factor` does not scale it. Unit: currency/MW/year."""

    pay_for_curtailment: bool = False
    """Whether the buyer pays for what the grid's orders cost the plant. The orders are `service.curtailments` and
    `service.curtailment_rate`."""

    def terms(self, currency: str) -> list[tuple[str, str]]:
        """Each term that is set, as a label and its words for a report."""
        found = []
        if self.yearly_cap_mwh:
            above = f"{self.price_above_cap:,.10g} {currency}/MWh" if self.price_above_cap else "nothing"
            words = f"{self.yearly_cap_mwh:,.10g} MWh a year earn the tariff, and the rest earns {above}"
            found.append(("Yearly cap", words))
        if price := self.capacity_price_per_mw_year:
            words = (
                f"{price:,.10g} {currency} a year for each MW of the delivery profile's highest power, cut by the "
                "share of its energy that is missed"
            )
            found.append(("Capacity payment", words))
        if self.pay_for_curtailment:
            found.append(("Curtailment", "The buyer pays for the energy that the grid orders away"))
        return found
