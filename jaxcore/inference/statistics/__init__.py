"""Test statistics: one file for each family, and one registry."""
