"""The routines that run per individual, the contract of a back end that runs them, and the CUDA one."""
