"""Benchmarks, and the commands that rerun the published tables."""
