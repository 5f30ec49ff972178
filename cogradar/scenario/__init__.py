"""The schema of a scenario file, its loading and its messages."""
