"""What a model is made of: terms, priors and a likelihood."""
