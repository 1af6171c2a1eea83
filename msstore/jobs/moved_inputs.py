"""Finding a run's input files by their content, after they were moved or renamed."""

from __future__ import annotations

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from msstore.contract.record import InputFile
from msstore.errors import InputError
from msstore.formats.checksums import sha256_of

log = logging.getLogger("msstore")


class InputSearch:
    """A folder to look in, at any depth. Only files of a wanted size are read."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(os.path.normpath(Path(folder).expanduser().absolute()))
        if not self.folder.is_dir():
            raise InputError(f"{folder} is not a folder. Give --search one that holds the inputs.")
        self._digests: dict[Path, str] = {}

    def locate(self, argument: Path, files: Sequence[InputFile]) -> Path | None:
        """Where the file or folder given as `argument` is now, with all of its `files`."""
        for candidate in self._candidates(argument, files):
            if all(self._holds(_beside(candidate, argument, file), file) for file in files):
                if candidate != argument:
                    log.info(f"Found {argument} by its content at {candidate}.")
                return candidate
        return None

    def _candidates(self, argument: Path, files: Sequence[InputFile]) -> Iterator[Path]:
        yield argument
        inside = [file for file in files if Path(file.path or "").is_relative_to(argument)]
        for file in inside[:1]:
            depth = len(Path(file.path or "").relative_to(argument).parts)
            # Names appear in some results, so a copy of the same name comes first.
            for path in sorted(self._by_size[file.size_bytes], key=lambda p: p.name != file.file):
                yield from [path, *path.parents][depth : depth + 1]

    @cached_property
    def _by_size(self) -> dict[int, list[Path]]:
        sizes = defaultdict(list)
        for folder, _, names in sorted(os.walk(self.folder)):
            for path in (Path(folder, name) for name in sorted(names)):
                with suppress(OSError):
                    sizes[path.stat().st_size].append(path)
        return sizes

    def _holds(self, path: Path, file: InputFile) -> bool:
        with suppress(OSError):
            if path.is_file() and path.stat().st_size == file.size_bytes:
                if path not in self._digests:
                    self._digests[path] = sha256_of(path)
                return self._digests[path] == file.sha256
        return False


def _beside(moved: Path, argument: Path, file: InputFile) -> Path:
    """Where a file is if its argument has moved: in that folder, or next to that file."""
    path = Path(file.path or "")
    if path.is_relative_to(argument):
        return moved / path.relative_to(argument)
    if path.parent != argument.parent:
        return path
    return moved.with_name(path.name.replace(argument.stem, moved.stem, 1))
