"""Methods for geometric programs of any size."""
