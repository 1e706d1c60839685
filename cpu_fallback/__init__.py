"""The routines of `gpu_rcpsp.kernels` on CPU threads, and vector paths that only the CPU has."""
