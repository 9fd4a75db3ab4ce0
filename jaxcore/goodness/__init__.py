"""Goodness of fit: sample, fit, statistic, null, verdict."""
