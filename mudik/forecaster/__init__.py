"""The stages that turn a series into a fitted model."""
