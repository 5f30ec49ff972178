"""The truth: terrain, movers and the flight path."""
