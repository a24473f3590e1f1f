"""Whether a student's model is the key's problem, in any arrangement and under any names."""
