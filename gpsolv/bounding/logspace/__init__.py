"""Branch and bound in logarithms."""
