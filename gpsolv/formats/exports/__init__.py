"""A problem in the language of another tool."""
