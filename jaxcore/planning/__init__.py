"""Constant-stress plans: Fisher information, plan types, the optimiser, and rehearsal."""
