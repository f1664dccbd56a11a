"""The sheets of a finance study in which every figure is a live formula."""
