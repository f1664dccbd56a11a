"""A battery behind the plant's meter."""
