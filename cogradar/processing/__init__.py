"""Echoes in, results out, as plain functions that never see the truth."""
