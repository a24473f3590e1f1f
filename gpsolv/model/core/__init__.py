"""What a problem is made of, and what an answer is."""
