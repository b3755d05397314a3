"""Tables and channels, from and to files."""
