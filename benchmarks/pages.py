"""Timing the pages of `msstore serve`, for the benchmarks that have a large store."""

import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import psutil

from benchmarks.harness import Bench, Timing


def measure_pages(bench: Bench, store: Path, size: str, gene: str, run_id: int) -> None:
    """Each figure is of one request. Only a run's figures are asked for twice."""
    command = [sys.executable, "-m", "msstore", "serve", "--port", "0", "--db", store]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            url = server.stdout.readline().split()[-1].decode()
            for what, path, target in (
                ("home page", "", "1 s"),
                ("protein page", f"proteins/{gene}", "1 s"),
                ("run page", f"runs/{run_id}", "1 s"),
                ("a run's sorted table", f"runs/{run_id}/tables/v_hypervariable?sort=gene", "1 s"),
                ("a run's figures, first drawn", f"runs/{run_id}/figures", ""),
                ("a run's figures, kept", f"runs/{run_id}/figures", "1 s"),
            ):
                started = time.perf_counter()
                with direct.open(url + path) as response:
                    response.read()
                timing = Timing(time.perf_counter() - started, server.memory_info().rss / 1e6)
                bench.record(f"serve: {what} ({size})", timing, target=target)
        finally:
            server.terminate()
