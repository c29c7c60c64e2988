"""The chapter "The pseudoconservation law"."""
