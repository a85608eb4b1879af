"""Loading the numerical code for a command, as quickly as can be and without a silent wait."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from mudik.cli.terminal import console, say


@contextmanager
def importing() -> Iterator[None]:
    """Importing makes little garbage, and looking for it takes a fifth of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def load_kernels() -> None:
    """Load or compile them in this process, so that its workers need not each compile them."""
    from mudik.arimax.likelihood import maximise
    from mudik.compiled import is_cached
    from mudik.forecaster.warm_up import warm_up

    if not is_cached(maximise) and console().is_terminal:
        say("Compiling the numerical code. This takes about half a minute, the first time only.")
    warm_up()
