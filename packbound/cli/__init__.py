"""The command line: arguments, batches, progress and output. No mathematics lives here.

It may import every other folder.
"""
