"""Hints name the command as it was called, so that they work without an activated environment."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

_HINT = re.compile(r"(^ *|`|: )msstore(?= [a-z])", re.MULTILINE)
_command = "msstore"


def shell_word(text: str) -> str:
    """One argument, quoted so that it can be pasted. cmd.exe knows only double quotes."""
    if os.name != "nt":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'


def note_how_it_was_called() -> None:
    global _command
    called, on_path = Path(sys.argv[0]), shutil.which("msstore")
    if called.name == "__main__.py":
        _command = f"{shell_word(sys.orig_argv[0])} -m msstore"
    elif on_path is None or Path(on_path).resolve().parent != called.resolve().parent:
        _command = shell_word(sys.argv[0])


def as_called(text: str) -> str:
    return _HINT.sub(lambda found: found[1] + _command, text)
