"""Real processes, for tests of what survives them."""

import subprocess
import sys
from contextlib import contextmanager

from support import MSSTORE

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def start(*arguments, **options):
    return subprocess.Popen([*MSSTORE, *map(str, arguments)], **PIPES, **options)


def finish(process, timeout=300):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return process.returncode, out, err


@contextmanager
def held(path, *, read_only=True):
    """Another process keeps the file open, as a dashboard does."""
    code = (
        f"import duckdb; c = duckdb.connect({str(path)!r}, {read_only}); print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, **PIPES) as holder:
        holder.stdout.readline()
        try:
            yield holder
        finally:
            holder.kill()
