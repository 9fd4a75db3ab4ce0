"""How kernels are written, batched and compiled. Nothing here knows of life data."""
