"""The chapter "Work decomposition"."""
