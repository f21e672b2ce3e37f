"""Experiments on general problems, and on the commands."""
