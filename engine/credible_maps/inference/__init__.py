"""From a model to its posterior, and from the posterior to summaries."""
