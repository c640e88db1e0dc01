"""Each module has `run()`, which yields results. `scripts/bench` runs them and prints the table."""
