"""Configuration, publishing, forecast history and monitoring."""
