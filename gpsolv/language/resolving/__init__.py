"""Statements resolved, and written into a System."""
