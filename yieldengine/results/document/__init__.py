"""What the documents of all results share, and that of a single run."""
