"""Runs the points of a study on threads, processes or a cluster, and keeps their rows."""
