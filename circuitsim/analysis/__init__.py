"""Moments, fits, convergence and verdicts: arrays in, numbers out."""
