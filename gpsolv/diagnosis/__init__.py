"""Why there is no optimum."""
