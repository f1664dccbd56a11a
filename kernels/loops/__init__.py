"""The loops of a trough or Fresnel field."""
