"""LP files, as solvers, modelling libraries and people write them.

`tokens` splits the text, `expressions` and `statements` hold the grammar, and `readings` decides
whether a word such as "s-1" is a name or algebra. Of other libraries, only Python's own may be
imported.
"""
