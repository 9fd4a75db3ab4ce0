"""Each sentence and table, written once, from an answer and what was asked."""
