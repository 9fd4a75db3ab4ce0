"""What was seen: rows of bounds, counts and stresses, on the host and in kernels."""
