"""The chapter "Finite buffers"."""
