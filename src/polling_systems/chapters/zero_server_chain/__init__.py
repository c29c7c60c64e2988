"""The chapter "The zero-server chain"."""
