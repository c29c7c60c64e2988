"""The chapter "Tuning a system"."""
