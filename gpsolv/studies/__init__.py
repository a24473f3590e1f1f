"""Sweeps, what-ifs and comparisons."""
