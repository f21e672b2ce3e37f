"""Narrowing the box by proved steps that need a feasible point or a solver."""
