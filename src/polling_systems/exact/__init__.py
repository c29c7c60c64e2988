"""Exact methods, one module or package each."""
