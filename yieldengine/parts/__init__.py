"""The pieces of a plant, a folder for each. `part` says what one provides, and `table` lists them."""
