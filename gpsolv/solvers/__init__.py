"""One file per method, and the numerics that they share."""
