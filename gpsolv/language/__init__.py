"""Bytes to text to statements."""
