"""Maximum likelihood: one likelihood and one solver for data, refits and plan simulation."""
