"""Recordings and run folders on disk."""
