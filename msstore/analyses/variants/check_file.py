"""Checking the claims about one spectra file: the piece of work that a worker is given."""

from __future__ import annotations

import gc
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from msstore.analyses.variants.claims import Claim, Skip
from msstore.analyses.variants.matching import Group, Query, check_batch, with_reading
from msstore.analyses.variants.spec import Lookup, VariantParameters
from msstore.contract.task import Advance
from msstore.errors import counted, listing
from msstore.formats.mzml_writing.stored_spectra import finite_peaks, peak_rows
from msstore.formats.search_results.psms import SpectrumKey
from msstore.formats.spectra import SpectraFile, Spectrum, SpectrumSummaries
from msstore.formats.spectra.activations import ELECTRON_BASED
from msstore.formats.spectra.instrument import read_acquisition

_BATCH_CLAIMS = 2000
NOT_FOUND, AMBIGUOUS = "spectrum not found", "ambiguous spectrum"

_LISTED_INDEX = re.compile(r"index=(\d{1,18})")

_Handle = tuple[str, str | int | None]


@dataclass(frozen=True)
class FileWork:
    path: Path
    queries: list[Query]
    parameters: VariantParameters


@dataclass
class FileOutcome:
    """`contents` tells a user what the file's spectra are called.

    `misses`, and the claims whose reading the precursor was asked to decide, are by claim number.
    `unsent` holds the rows to emit, by table, where the worker could not do so itself.
    """

    contents: str
    warnings: list[str]
    misses: dict[int, Skip]
    reread: dict[int, Claim]
    psms: list[pa.Table] = field(default_factory=list)
    unsent: list[tuple[str, Any]] = field(default_factory=list)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python would search all the rows and spectra for cycles again and again, and find none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def check_file(
    work: FileWork,
    emit: Callable[[str, Any], None] | None = None,
    advance: Advance = lambda _: None,
) -> FileOutcome:
    outcome, summaries, groups = _read(work, advance)
    emit = emit or (lambda table, rows: outcome.unsent.append((table, rows)))
    emit("spectra", summaries)
    emit("files", read_acquisition(work.path).row(work.path.name))
    doubts: Counter[str] = Counter()
    for batch in _batches(groups):
        spectra = [spectrum for spectrum, _ in batch]
        doubts.update(doubt for spectrum in spectra for doubt in _doubts(spectrum))
        if n_mended := sum(finite_peaks(spectrum) > 0 for spectrum in spectra):
            doubts["with peaks that are not finite numbers, which were left out"] += n_mended
        psms, ions = check_batch(batch, work.parameters)
        outcome.psms.append(psms)
        emit("variant_ions", ions)
        emit("spectrum_peaks", {"file": work.path.name, **peak_rows(spectra)})
    outcome.warnings += [
        f"{work.path.name}: the table names {counted(n, 'spectrum', 'spectra')} {doubt}."
        for doubt, n in doubts.items()
    ]
    return outcome


def _read(work: FileWork, advance: Advance) -> tuple[FileOutcome, dict[str, Any], list[Group]]:
    """Nothing is judged before the end of the file, where a scan number may turn up again."""
    warnings: list[str] = []
    file, summaries = SpectraFile(work.path, warnings.append), SpectrumSummaries(work.path.name)
    keys = (query.key for query in work.queries)
    catcher = SpectrumCatcher(keys, work.parameters.lookup, is_mgf=file.format == "MGF")
    for spectrum in file.stream(advance):
        summaries.add(spectrum)
        catcher.offer(spectrum)
    groups: dict[int, Group] = {}
    misses, reread = {}, {}
    for query in work.queries:
        found = catcher.find(query.key)
        if isinstance(found, Skip):
            misses[query.number] = found
        else:
            if query.claim.readings:
                reread[query.number] = with_reading(query, found, work.parameters.precursor_ppm)
                query = query._replace(claim=reread[query.number])
            groups.setdefault(found.position, (found, []))[1].append(query)
    rows = summaries.columns()
    outcome = FileOutcome(_describe(rows), warnings, misses, reread)
    return outcome, rows, [groups[position] for position in sorted(groups)]


def _describe(spectra: dict[str, Any]) -> str:
    if not spectra["native_id"]:
        return f"{spectra['file']} holds no spectra"
    scans = [scan for scan in spectra["scan"] if scan is not None]
    numbering = f"scan numbers from {min(scans)} to {max(scans)}" if scans else "no scan numbers"
    return (
        f"{spectra['file']} has {counted(len(spectra['native_id']), 'spectrum', 'spectra')}, with "
        f"{numbering} and ids such as {listing(spectra['native_id'][:2])}"
    )


def _batches(groups: list[Group]) -> Iterator[list[Group]]:
    """Empties `groups`, so that each spectrum is freed once its peaks are copied for storing."""
    groups.reverse()
    while groups:
        batch, n_claims = [], 0
        while groups and n_claims < _BATCH_CLAIMS:
            batch.append(groups.pop())
            n_claims += len(batch[-1][1])
        yield batch


def _doubts(spectrum: Spectrum) -> Iterator[str]:
    """Why the method may not suit a spectrum."""
    if spectrum.ms_level == 1:
        yield "of MS level 1. Check that its scan numbers are those of this file"
        return
    if spectrum.is_centroid is False:
        yield "in profile mode, where the median is no noise level. Convert with peak picking"
    if spectrum.is_ion_trap:
        yield "from an ion trap, whose low resolution is not what this check is made for"
    if any(ELECTRON_BASED.intersection(p.activation) for p in spectrum.precursors):
        yield "from ETD, ECD or EAD, whose c and z ions this check does not use"
    if not len(spectrum.mz):
        yield "without peaks"


class SpectrumCatcher:
    """Is offered every spectrum of a file, and holds on to those that a key could mean."""

    def __init__(self, keys: Iterable[SpectrumKey], lookup: Lookup, *, is_mgf: bool) -> None:
        self._lookup, self._is_mgf = lookup, is_mgf
        self._caught: dict[_Handle, list[Spectrum]] = {
            handle: [] for key in keys for handle in self._handles(key)
        }

    def _handles(self, key: SpectrumKey) -> list[_Handle]:
        """The ways to find a key's spectrum, the surest first."""
        handles: list[_Handle] = []
        if key.native_id and self._lookup == "id":
            handles.append(("id", key.native_id))
            # Search engines call an MGF spectrum `index=N` whatever its title.
            if self._is_mgf and key.scan is None and (n := _LISTED_INDEX.fullmatch(key.native_id)):
                handles.append(("position", int(n[1]) + 1))
        if key.scan is not None:
            handles.append(("position" if self._lookup == "position" else "scan", key.scan))
        return handles

    def offer(self, spectrum: Spectrum) -> None:
        own = ("id", spectrum.native_id), ("scan", spectrum.scan), ("position", spectrum.position)
        for handle in own:
            if (caught := self._caught.get(handle)) is not None:
                caught.append(spectrum)

    def find(self, key: SpectrumKey) -> Spectrum | Skip:
        """A scan number may settle an id that several spectra share, but not contradict it."""
        candidates: list[Spectrum] = []
        for handle in self._handles(key):
            caught = self._caught[handle]
            narrowed = [s for s in caught if any(s is other for other in candidates)]
            candidates = narrowed or candidates or caught
            if len(candidates) == 1:
                return candidates[0]
        if candidates:
            ids = listing((spectrum.native_id for spectrum in candidates[:3]), 3)
            return Skip(AMBIGUOUS, f"'{key}' fits {len(candidates):,} spectra, such as {ids}")
        return Skip(NOT_FOUND, f"'{key}' is not in the file" if str(key) else "the row names none")
