"""A System as one sparse table of terms."""
