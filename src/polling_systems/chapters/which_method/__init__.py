"""The chapter "Which method?"."""
