"""Run and serve the demo with the lowest declared version of each dependency."""

import subprocess
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
BROWSE = """
import msstore, urllib.request
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
with msstore.open("msstore.duckdb").serve(port=0) as server:
    for page in ("", "proteins/SIM1", "projects/demo-liver", "runs/1", "runs/1/figures"):
        direct.open(server.url + page).read()
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(sysconfig.get_path("scripts", "venv", {"base": folder}), "python")
        lowest = ("--resolution", "lowest-direct")  # pip has no such choice.
        for command in (
            ("pip", "install", "-q", "uv"),
            ("uv", "pip", "install", "--python", python, *lowest, "-r", ROOT / "pyproject.toml"),
            ("pip", "install", "-q", "--no-deps", ROOT),
            ("msstore", "demo"),
            ("msstore", "report", "1", "--out", "run1.html"),
            ("msstore", "check"),
        ):
            subprocess.run([python, "-m", *command], cwd=folder, check=True)
        subprocess.run([python, "-c", BROWSE], cwd=folder, check=True)


if __name__ == "__main__":
    main()
