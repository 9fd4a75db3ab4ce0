"""Whether a test has shown that a requirement is met."""
