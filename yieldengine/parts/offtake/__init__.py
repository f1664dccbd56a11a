"""The terms on which a buyer pays for the plant's energy, beside its tariff."""
