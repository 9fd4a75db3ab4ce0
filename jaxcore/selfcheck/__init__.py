"""Checks every kind of kernel on this machine's device, and times it.

Run it with `python -m jaxcore.selfcheck`. It needs only JAX, NumPy and SciPy.
"""
