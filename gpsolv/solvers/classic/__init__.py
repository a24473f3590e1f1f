"""The methods of the 1996 program and its sources."""
