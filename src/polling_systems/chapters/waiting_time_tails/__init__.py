"""The chapter "Waiting-time tails"."""
