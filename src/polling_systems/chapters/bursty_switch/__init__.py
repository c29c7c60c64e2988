"""The chapter "A switch with bursty traffic"."""
