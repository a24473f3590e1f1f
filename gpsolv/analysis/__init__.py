"""Choosing a method, checking its answer, and studying the result."""
