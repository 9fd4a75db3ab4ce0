"""Plans with one stress, held constant at each of a few levels."""
