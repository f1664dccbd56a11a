"""One module for each group of targets, with a function `measure` that yields them."""
