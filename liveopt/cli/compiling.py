"""Telling the user why a first run pauses."""

from functools import cache
from typing import Any

from liveopt.cli.output import notify


@cache
def announce_compiling() -> None:
    """From now on, say once on stderr when a kernel has to be compiled. One found in the cache is silent."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, compiling: Any) -> None:
            kernel = compiling.data["dispatcher"]
            if self.said or not kernel.py_func.__module__.startswith("liveopt."):
                return
            self.said = True
            if kernel.stats.cache_path is None:
                notify(
                    "compiling kernels, and no folder can be written to keep them; "
                    "set NUMBA_CACHE_DIR to one that can, and later runs will start at once"
                )
            else:
                notify("compiling kernels; this takes some seconds, and only the first time")

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", Notice())
