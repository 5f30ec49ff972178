"""Detection, velocity estimation and relocation."""
