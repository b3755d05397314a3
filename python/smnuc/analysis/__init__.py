"""What can be computed without decoding: capacity and the EXIT analysis."""
