"""Tables in files: from cells, through the header and the rows, to columns and rules."""
