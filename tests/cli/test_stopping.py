"""A signal ends a wait for input even when it does not interrupt the read itself."""

import subprocess
import sys

import pytest

ON_ANOTHER_THREAD = """
import os, signal, threading
from liveopt.cli.stopping import Stop

stop = Stop()
threading.Timer(0.2, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGINT)).start()
silent, _ = os.pipe()
list(stop.guard(iter(lambda: os.read(silent, 1), b"")))
raise SystemExit(stop.status)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_signal_that_lands_on_another_thread():
    assert subprocess.run([sys.executable, "-c", ON_ANOTHER_THREAD], timeout=30).returncode == 130
