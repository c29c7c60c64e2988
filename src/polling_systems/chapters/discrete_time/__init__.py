"""The chapter "Polling in discrete time"."""
