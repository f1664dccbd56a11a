"""Two-tank thermal storage."""
