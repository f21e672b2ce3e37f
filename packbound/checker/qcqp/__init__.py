"""Certificates of kind `qcqp`. This imports only the shared parts of the checker."""
