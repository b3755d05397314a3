"""Errors, safe file writing, SNR lists and cores."""
