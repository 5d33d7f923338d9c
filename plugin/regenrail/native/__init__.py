"""The compiled kernels, and the one way to call them."""
