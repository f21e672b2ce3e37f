"""MPS files, free and fixed, with the extensions of CPLEX, Gurobi, SCIP, HiGHS and MOSEK.

`records` splits a line into fields, and `sections` and `quadratic` give them their meaning. Only
the standard library may be imported.
"""
