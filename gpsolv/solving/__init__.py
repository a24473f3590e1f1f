"""Choosing a route from a System to a Solution."""
