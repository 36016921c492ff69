"""Tells the user why the very first ARIMA call is slow."""

import sys
from typing import Any

from numba.core import event


class _CompileNotice(event.Listener):
    """numba raises its compile event only when the cache on disk has nothing to offer."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].__module__.startswith(__package__):
            self.given = True
            print("pandas_hp: compiling the ARIMA routines, once (about 20 s)", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """The wait is over, which needs no word."""


def announce_compilation() -> None:
    """Print one line if any kernel of this package is compiled from now on."""
    event.register("numba:compile", _CompileNotice())
