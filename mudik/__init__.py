"""Forecasts of monthly series that moving holidays disturb."""
