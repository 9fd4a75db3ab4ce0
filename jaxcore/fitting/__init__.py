"""Fits of life data, with their bounds, their tests and what they predict at use."""
