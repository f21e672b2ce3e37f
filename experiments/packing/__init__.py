"""Experiments on point packing."""
