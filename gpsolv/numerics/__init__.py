"""Arrays, tolerances, least squares, normal equations and linear programs."""
