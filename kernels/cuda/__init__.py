"""The CUDA back end: its kernels, their launch, and the devices that they run on."""
