"""Experiments on box QPs."""
