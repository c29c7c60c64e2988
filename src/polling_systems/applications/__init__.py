"""Networks and devices, described in their own terms."""
