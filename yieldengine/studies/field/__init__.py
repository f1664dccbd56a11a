"""A heliostat field's optics."""
