"""The one verdict, and the evidence that it weighs."""
