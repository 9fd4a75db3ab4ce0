"""Where work runs: this machine's devices with their stored kernels, or a cluster."""
