"""Signs that a problem, though it reads well, is not the one that was meant."""
