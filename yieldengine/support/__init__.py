"""What every package uses: notes, caches, argument checks, safe file writing and the MILP builder."""
