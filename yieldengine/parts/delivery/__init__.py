"""A profile of power that the site must deliver."""
