"""Prefect tasks, one per stage."""
