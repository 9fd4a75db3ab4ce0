"""The one Monte Carlo driver: keys, chunks, summaries, progress, and where chunks run."""
