"""Whether a law or a model fits: p-values, critical values, power and sample size."""
