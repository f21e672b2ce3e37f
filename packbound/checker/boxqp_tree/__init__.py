"""Certificates of kind `boxqp-tree`. This imports only the shared parts of the checker."""
