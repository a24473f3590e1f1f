"""Local methods for signomial programs."""
