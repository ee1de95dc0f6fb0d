"""The tools that answer a question about structure or pattern, and map nothing."""
