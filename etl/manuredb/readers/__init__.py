"""Files to text cells, and text cells to records."""
