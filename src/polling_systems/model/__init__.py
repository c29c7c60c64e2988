"""The description of a polling system that every method reads."""
