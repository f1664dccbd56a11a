"""A plant's metered output."""
