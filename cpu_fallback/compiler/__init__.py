"""How numba is set up to compile routines for the CPU."""
