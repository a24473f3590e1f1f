"""Statements with indices, units or defs: their templates, and how those are instantiated."""
