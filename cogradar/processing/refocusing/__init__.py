"""Focused pictures of movers, from their echoes alone."""
