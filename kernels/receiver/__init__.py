"""A tower's receiver."""
