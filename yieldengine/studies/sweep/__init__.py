"""Sweeps over any keys, and their sensitivities."""
