"""The book's diagrams, one module per chapter, all drawn on a `Canvas`."""
