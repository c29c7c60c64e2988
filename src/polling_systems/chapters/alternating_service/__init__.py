"""The chapter "Alternating service: a boundary value problem"."""
