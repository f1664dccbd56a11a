"""The strategies that give the plant loop its set-points. `table` lists them."""
