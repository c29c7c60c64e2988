"""The book's diagrams, drawn on a `Canvas`, and its sample paths and error maps."""
