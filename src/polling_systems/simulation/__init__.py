"""The simulator. Importing this package does not load numba; the first run does."""
