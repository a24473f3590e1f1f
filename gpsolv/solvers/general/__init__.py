"""Local searches for any problem, whatever its functions and its kinds of variable."""
