"""The tools that use a saved model, or compare methods."""
