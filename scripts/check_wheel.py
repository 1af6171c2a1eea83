"""Fail unless a wheel holds exactly the checkout's modules, views, templates and scripts."""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def main(wheel: str) -> None:
    expected = {
        "msstore/" + path.relative_to(ROOT).as_posix().removeprefix("msstore/")
        for folder in ("msstore", "schema", "migrations", "cli")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    found = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    if found != expected:
        sys.exit(f"Missing: {sorted(expected - found)}\nUnexpected: {sorted(found - expected)}")
    print(f"The wheel holds all {len(found)} files, under one top-level name.")


if __name__ == "__main__":
    main(sys.argv[1])
