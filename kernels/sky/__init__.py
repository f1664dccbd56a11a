"""The sun, and the days of a drawn year."""
