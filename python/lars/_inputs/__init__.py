"""Checks the user's arrays, frames, options and folds, and converts them for the engine."""
