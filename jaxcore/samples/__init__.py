"""Kinds of sample and design, and their samplers."""
