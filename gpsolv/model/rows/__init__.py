"""Blocks of rows, and their flat terms as arrays."""
