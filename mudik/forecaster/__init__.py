"""The stages that turn a series into a fitted model.

A method (`hybrid`, `paper`) implements `interface.Method` and `engine.Engine`, and is listed in
`methods`. The other modules here are what every method shares.
"""
