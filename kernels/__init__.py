"""What runs per individual, written once for both back ends, and its CUDA kernels and launch."""
