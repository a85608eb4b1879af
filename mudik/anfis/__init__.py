"""A first-order Sugeno neuro-fuzzy model, the LM tests that size it, and MATLAB's .fis files."""
