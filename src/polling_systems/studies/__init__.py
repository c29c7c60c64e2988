"""Families of systems, and computations over them."""
