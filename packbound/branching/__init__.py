"""The one branch-and-bound loop, for a maximisation. It may import `qcqp` and below.

A kind of node joins it by one function, `search.Evaluate`, which returns a `tree.Node`.
"""
