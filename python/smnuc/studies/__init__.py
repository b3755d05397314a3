"""What joins design and simulation: study files, and designs chosen by simulating."""
