"""Signal sets, from and to files."""
