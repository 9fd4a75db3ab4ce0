"""Request, jaxcore, answer. Routes, jobs and the command line all call these."""
