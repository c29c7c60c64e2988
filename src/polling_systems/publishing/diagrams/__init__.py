"""What the chapters' diagrams share: the `Canvas`, rings of queues, and time lines."""
