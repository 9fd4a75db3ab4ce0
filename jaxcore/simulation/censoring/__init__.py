"""How a test was run. A censoring scheme draws one replicate of its data under some truth."""
