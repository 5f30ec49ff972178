"""Numerical tools with no radar in them: threads, gridding and random draws."""
