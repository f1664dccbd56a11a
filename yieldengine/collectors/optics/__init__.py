"""Heliostat fields from their layout: efficiency and flux at any position of the sun."""
