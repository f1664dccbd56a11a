"""A user's own series of heat, in place of a collector model."""
