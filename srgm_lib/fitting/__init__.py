"""Estimation, and all that follows from a fit: metrics, uncertainty, back-tests and ranks."""
