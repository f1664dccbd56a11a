"""The strategies that give the plant its orders."""
