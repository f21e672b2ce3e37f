"""Certificates of kind `two-point`. This imports NumPy and the shared parts of the checker."""
