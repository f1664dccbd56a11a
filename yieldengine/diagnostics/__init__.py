"""Notes on what a result leaves out: keys that cannot act, tables held fixed, and plants beyond the model."""
