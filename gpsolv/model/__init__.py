"""The problem as typed, and the answer."""
