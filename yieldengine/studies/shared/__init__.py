"""What several kinds of study use: whole weather years, the dates of a term, and a meter beside its weather."""
