"""Errors on months that a model has not seen."""
