"""How a test was run. A protocol draws one replicate of its data under some truth."""
