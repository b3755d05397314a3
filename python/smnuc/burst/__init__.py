"""Bursts on a real waveform: their layout, the transmitter and receiver, and recordings."""
