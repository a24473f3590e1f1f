"""Local methods beyond geometric programs."""
