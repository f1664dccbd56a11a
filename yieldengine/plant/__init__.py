"""A case's parts put together: its stages, the plant loop and its design point."""
