"""The only door to the compiled kernels and the link's flowgraph."""
