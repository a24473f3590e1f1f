"""The expression tree, its printers, and the algebra done on it."""
