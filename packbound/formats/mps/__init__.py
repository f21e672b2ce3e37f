"""MPS files, free and fixed, with the extensions of CPLEX, Gurobi, SCIP, HiGHS and MOSEK.

`records` splits a line into fields, `sections` and `quadratic` give them their meaning, and
`readings` allows for the habits of writers. Of other libraries, only Python's own may be imported.
"""
