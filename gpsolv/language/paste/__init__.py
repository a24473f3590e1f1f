"""What books, PDFs and editors put into mathematics, taken out again."""
