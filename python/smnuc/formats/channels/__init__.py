"""Measured channels, from files."""
