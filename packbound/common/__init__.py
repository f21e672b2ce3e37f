"""Small things that every stage shares: checks of arguments, limits, names, rounding, records.

It may import `checker`.
"""
