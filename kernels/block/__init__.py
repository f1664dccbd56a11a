"""Storage, the power block and the meter, and the loop that runs them."""
