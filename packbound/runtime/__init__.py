"""What a run needs of the machine: compiling, threads, signals, time limits, files and workers.

It may import `common`.
"""
