"""A System in the user's own terms: its loops, units and defs."""
