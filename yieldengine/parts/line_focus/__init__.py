"""Parabolic trough and linear Fresnel fields."""
