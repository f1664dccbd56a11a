"""A heliostat field with a molten-salt receiver."""
