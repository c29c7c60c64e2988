"""The chapter "Conditional cycle times"."""
