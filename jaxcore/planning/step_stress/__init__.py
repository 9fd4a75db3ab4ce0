"""Plans in which every unit's stress is raised once."""
