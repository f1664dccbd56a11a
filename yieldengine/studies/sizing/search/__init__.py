"""The best values of a few keys, by the figures of finance."""
