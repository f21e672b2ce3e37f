"""The two-point bound: a kernel on the container that proves that n points do not fit.

search.py runs the one method of descent.py and interior.py. What that needs of a container is
listed in setting.py, and supplied by rectangle.py with cosines.py, and by circle.py with bessel.py.
"""
