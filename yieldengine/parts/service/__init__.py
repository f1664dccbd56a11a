"""A plant's life in service: outages, curtailment, ageing and washing."""
