"""Packing n points in the unit square: bounds from above, and packings from below.

It may import `qcqp` and what lies below it. No solver in its subfolders sees a known optimum.
"""
