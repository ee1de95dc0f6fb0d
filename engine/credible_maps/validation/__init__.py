"""Folds, scores and checks of a model against its data."""
