"""A photovoltaic array behind the plant's meter."""
