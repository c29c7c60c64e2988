"""The chapter "One server, many queues"."""
