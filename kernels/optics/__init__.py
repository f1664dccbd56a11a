"""From the sun to the absorber, for each kind of collector."""
