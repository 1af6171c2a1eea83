"""The folder `<store>.pending/`, where bundles are staged and wait for their commit."""

from __future__ import annotations

import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.errors import StoreError

if TYPE_CHECKING:
    from filelock import BaseFileLock

_READY, _STAGING, _REJECTED, _LOCK = ".bundle", ".staging", ".rejected", ".lock"
_DAY_S = 86_400


def pending_folder(store: Path) -> Path:
    return store.with_name(f"{store.name}.pending")


@contextmanager
def staging(store: Path) -> Iterator[Path]:
    """A folder to build bundles in. Whatever is not released from it is removed.

    A lock shows that its owner is alive. A process id would not, from another container.
    """
    folder = pending_folder(store) / f"{uuid.uuid4().hex}{_STAGING}"
    lock = _lock_of(folder)
    try:
        while not lock.is_locked:
            # Another process may remove the empty parent between the two steps.
            with suppress(FileNotFoundError, FileExistsError):
                folder.parent.mkdir(parents=True, exist_ok=True)
                lock.acquire()
            if folder.parent.is_file():
                raise StoreError(f"{folder.parent} must be a folder. Move that file away.")
        folder.mkdir()
    except OSError as error:
        raise StoreError(f"Cannot write beside {store}: {error.strerror}.") from error
    try:
        yield folder
    finally:
        _remove_staging(folder, lock)
        remove_if_empty(store)


def _lock_of(folder: Path) -> BaseFileLock:
    from filelock import FileLock

    return FileLock(folder.with_suffix(_LOCK))


def _remove_staging(folder: Path, lock: BaseFileLock) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    lock.release()
    with suppress(OSError):
        folder.with_suffix(_LOCK).unlink()


def release(store: Path, bundle: Path) -> Path:
    """Rename a whole bundle into the queue."""
    queued = waiting(store)
    # A clock may tick too slowly to order a parent and its child.
    position = max([time.time_ns(), *(int(other.name[:20]) + 1 for other in queued)])
    return bundle.rename(pending_folder(store) / f"{position:020}-{uuid.uuid4().hex[:8]}{_READY}")


def waiting(store: Path) -> list[Path]:
    """Whole bundles, oldest first."""
    try:
        return sorted(pending_folder(store).glob(f"{'[0-9]' * 20}-*{_READY}"))
    except FileNotFoundError:
        return []


def discard(bundle: Path) -> None:
    # Renamed first, so that a kill leaves no half-deleted bundle in the queue.
    shutil.rmtree(bundle.rename(bundle.with_suffix(_STAGING)), ignore_errors=True)


def set_aside(bundle: Path) -> Path:
    return bundle.rename(rejected_name(bundle))


def rejected_name(bundle: Path) -> Path:
    return bundle.with_suffix(_REJECTED)


def remove_abandoned(store: Path) -> None:
    """Remove what killed processes left half-written."""
    for path in [
        *pending_folder(store).glob(f"*{_STAGING}"),
        *pending_folder(store).glob(f"*{_LOCK}"),
    ]:
        with suppress(OSError):  # A held lock raises one too.
            # A lock file may be about to be locked, and release 0.1.0 (host@pid@id) took no lock.
            is_in_doubt = path.suffix == _LOCK or "@" in path.name
            if not is_in_doubt or time.time() - path.stat().st_mtime > _DAY_S:
                lock = _lock_of(path)
                lock.acquire(timeout=0)
                _remove_staging(path.with_suffix(_STAGING), lock)


def remove_if_empty(store: Path) -> None:
    with suppress(OSError):
        pending_folder(store).rmdir()
