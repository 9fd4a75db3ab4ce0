"""What can be asked. Each runs a test under a truth, refits it, measures it and summarises."""
