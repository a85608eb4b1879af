"""A first-order Sugeno neuro-fuzzy model, and the LM tests that size it."""
