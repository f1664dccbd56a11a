"""The steam generator, the turbine, its cycle and the auxiliaries."""
