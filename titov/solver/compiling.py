"""Loading the kernels ahead of a solve, which compiles them the first time on a machine."""

import logging
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba.core import event

from titov.solver.clock import Clock
from titov.solver.kernels.titov import construct
from titov.solver.options import Method

_loaded: set[Method] = set()
_loading = threading.Lock()


def warm_up(
    methods: Iterable[Method], announce: Callable[[str], None] = logging.getLogger("titov").warning
) -> None:
    """Load all that these methods may run. `announce` is told if that means compiling."""
    if missing := set(methods) - _loaded:
        with _loading, event.install_listener("numba:compile", _Announcer(announce)):
            for method in sorted(missing):
                _rehearse(method)
            _loaded.update(missing)


def _rehearse(method: Method) -> None:
    cost = np.random.default_rng(0).integers(100, size=(8, 8))
    cost.flags.writeable = False
    construct(cost, False, [(0, 1)], Clock())


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._said = False

    def on_start(self, _: Any) -> None:
        if not self._said:
            self._said = True
            self._announce(
                "Compiling the solver for this machine. This happens once and takes under a minute."
            )

    def on_end(self, _: Any) -> None:
        pass
