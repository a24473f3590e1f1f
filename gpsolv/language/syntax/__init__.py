"""Text to lines, and lines to statements."""
