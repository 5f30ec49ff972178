"""World and setting in, echoes out."""
