"""A workspace as a file that opens again whole."""
