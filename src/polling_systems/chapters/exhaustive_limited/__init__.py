"""The chapter "One exhaustive and one limited queue"."""
