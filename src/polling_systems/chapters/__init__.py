"""One package for each chapter of the book: its cases, tables, diagrams and claims.

A formula as a source prints it, where that differs from the right one, is in the chapter's module
`printed`. Only notebooks, tests and benchmarks import these packages, and they are not public.
"""
