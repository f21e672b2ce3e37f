"""The `bound` command's one path from a problem to a record, and the relaxations by name.

It may import `boxqp`, `qcqp` and what lies below them.
"""
