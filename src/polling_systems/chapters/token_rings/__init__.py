"""The chapter "Token rings"."""
