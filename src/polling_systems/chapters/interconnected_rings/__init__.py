"""The chapter "Interconnected rings"."""
