"""The chapter "Your own system"."""
