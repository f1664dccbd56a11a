"""P-values of energy and revenue."""
