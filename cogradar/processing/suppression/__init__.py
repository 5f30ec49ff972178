"""Clutter suppression."""
