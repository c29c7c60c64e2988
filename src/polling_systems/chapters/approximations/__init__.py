"""The chapter "Approximations from the conservation law"."""
