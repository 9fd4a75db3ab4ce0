"""From data to a fit: one likelihood, one solver, and whether an estimate exists."""
