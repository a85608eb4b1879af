"""The `mudik` command.

Command modules import numpy, pandas and the frameworks inside their functions, so that
`mudik --help` stays quick.
"""

from mudik.cli.app import main

__all__ = ["main"]
