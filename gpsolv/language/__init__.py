"""Bytes to text to statements to a System."""
