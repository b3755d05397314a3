"""The frozen values that describe a link. They need NumPy and nothing else."""
