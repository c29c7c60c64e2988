"""Speed, each line as a ratio within one run. `make bench` runs them all."""
