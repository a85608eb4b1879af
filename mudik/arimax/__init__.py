"""Regression with ARIMA errors."""
