"""The chapter "Polling tables"."""
