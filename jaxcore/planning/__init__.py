"""Plans: Fisher information, criteria, searches, and trials in simulation."""
