"""The problem as typed, the arrays that solvers see, and the answer."""
