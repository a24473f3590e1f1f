"""Kirk's preprocessing: one file per step, and the loop."""
