"""How work runs: compiling, threads, processes and clusters, stopping, and writing files.

It knows no mathematics, and imports nothing else from packbound but its errors and its version.
"""
