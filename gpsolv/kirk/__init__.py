"""Presolve by Kirk's algorithm: one file per step, and the loop."""
