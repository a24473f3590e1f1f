"""What commands return: blocks of text and mathematics, and figures."""
