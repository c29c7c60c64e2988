"""The chapter "Limited service, exactly"."""
