"""The smnuc command: it parses and prints, and leaves the work to the package."""
