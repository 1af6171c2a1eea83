"""One pass over each file, in workers where that pays, for its scans, marker traces and peaks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msstore.analyses.mobility.channels import Channel, by_polarity, take_trace
from msstore.analyses.mobility.marker_table import require_distinct
from msstore.analyses.mobility.spec import MobilityParameters
from msstore.analyses.mobility.windows import Window
from msstore.arrays import Floats
from msstore.contract.task import Advance, Task
from msstore.errors import InputError, counted
from msstore.formats.mzml_writing.stored_spectra import SpectrumPacker, finite_peaks
from msstore.formats.spectra import Chromatogram, SpectraFile, Spectrum, SpectrumSummaries, Term
from msstore.formats.spectra.spectrum import DataArray

_WORTH_WORKERS_BYTES = 40_000_000  # Below this, starting them takes longer than reading.

Emit = Callable[[str, pa.Table], None]


@dataclass(frozen=True)
class Scans:
    """`summary` holds the file's rows of the `spectra` table. A missing time is NaN.

    `left_out` names what the file holds and an export could not.
    """

    summary: dict[str, Any]
    times_s: Floats
    is_survey: NDArray[np.bool_]
    intensities: dict[Window, Floats]
    chromatograms: list[Chromatogram]
    instrument: tuple[Term, ...]
    started_at: str | None
    left_out: list[str]
    warnings: list[str]

    def trace(self, window: Window) -> Channel:
        """For one of the windows that were read."""
        scans = Channel(np.arange(1, len(self.times_s) + 1), self.times_s, self.intensities[window])
        surveys = [
            replace(scans.take(points[self.is_survey[points]]), polarity=polarity)
            for polarity, points in by_polarity(self.summary["polarity"]).items()
            if self.is_survey[points].any()
        ]
        return take_trace(window, surveys, self.transitions())

    def transitions(self) -> list[Channel]:
        return [
            Channel(
                np.arange(1, len(c.times_s) + 1),
                c.times_s,
                c.intensity.astype(np.float64),
                polarity=c.polarity,
                chromatogram_id=c.native_id,
                precursor_mz=c.precursor_mz,
                product_mz=c.product_mz,
            )
            for c in self.chromatograms
            if c.precursor_mz
        ]

    def all_times_s(self) -> Floats:
        """Of the scans or, in a file without any that have a time, of the chromatograms."""
        if not np.isnan(self.times_s).all():
            return self.times_s
        return np.concatenate([self.times_s, *(c.times_s for c in self.chromatograms)])


def is_survey(ms_level: int | None, n_peaks: int) -> bool:
    """A spectrum with neither a level nor peaks is another detector's, such as UV."""
    return ms_level == 1 or (ms_level is None and n_peaks > 0)


def read_scans(
    path: Path,
    windows: Sequence[Window],
    keep: Callable[[Spectrum], None] | None = None,
    advance: Advance = lambda _: None,
) -> Scans:
    """`keep` is given each spectrum, with its terms."""
    warnings: list[str] = []
    file = SpectraFile(path, warnings.append, keep_terms=keep is not None)
    summaries, points, n_dropped = SpectrumSummaries(path.name), [], 0
    chromatograms: list[Chromatogram] = []
    for spectrum in file.stream(advance, chromatograms.append):
        n_dropped += finite_peaks(spectrum)
        summaries.add(spectrum)
        points.append([window.intensity(spectrum) for window in windows])
        if keep:
            keep(spectrum)
    finite = list(map(_finite_points, chromatograms))
    n_dropped += sum(len(c.times_s) for c in chromatograms) - sum(len(c.times_s) for c in finite)
    summary = summaries.columns()
    times = np.array(summary["time_s"], dtype=np.float64)
    if np.isnan(times).all() and not any(len(c.times_s) for c in finite):
        lacking = "scan times" if len(times) else "spectra or chromatograms"
        causes = "".join(f" {warning}" for warning in warnings[:1])
        raise InputError(f"{path.name} has no {lacking}.{causes} Convert the raw file again.")
    if n_dropped:
        warnings.append(f"{path.name}: dropped {counted(n_dropped, 'peak')} that are not finite.")
    return Scans(
        summary,
        times,
        np.array(list(map(is_survey, summary["ms_level"], summary["n_peaks"])), dtype=bool),
        dict(zip(windows, np.array(points).reshape(len(times), len(windows)).T, strict=True)),
        finite,
        file.instrument_by_component,
        file.started_at,
        file.left_out,
        warnings,
    )


def _finite_points(chromatogram: Chromatogram) -> Chromatogram:
    is_finite = np.isfinite(chromatogram.times_s) & np.isfinite(chromatogram.intensity)
    arrays = tuple(DataArray(kind, values[is_finite]) for kind, values in chromatogram.arrays)
    return replace(chromatogram, times_s=chromatogram.times_s[is_finite], arrays=arrays)


def parent_positions(summary: dict[str, Any]) -> list[int | None]:
    """Each fragment scan's parent: the one it names, else the last one of the level above.

    The guess must be made now, since sorting by mobility may reverse the order.
    """
    named = dict(zip(summary["native_id"], summary["position"], strict=True))
    latest: dict[tuple[int, str | None], int] = {}
    parents = []
    columns = (summary[name] for name in ("position", "ms_level", "polarity", "precursor_id"))
    for position, level, polarity, parent_id in zip(*columns, strict=True):
        parents.append(
            named.get(parent_id) if parent_id else latest.get(((level or 0) - 1, polarity))
        )
        if level:
            latest[level, polarity] = position
    return parents


def with_reference(paths: Sequence[Path], reference: Path | None) -> list[Path]:
    """The files, and the reference if it is another one. Markers go by name, so none may clash."""
    if reference is None or any(p.name == reference.name and p.samefile(reference) for p in paths):
        return list(paths)
    require_distinct([path.name for path in (*paths, reference)])
    return [*paths, reference]


@dataclass(frozen=True)
class _Piece:
    """A worker leaves its rows in `folder`, or without one sends them back."""

    path: Path
    windows: Sequence[Window]
    keeps_peaks: bool
    folder: Path | None


def read_files(
    task: Task[MobilityParameters], paths: Sequence[Path], windows: Mapping[str, Sequence[Window]]
) -> dict[str, Scans]:
    """The scans of each file by name. Peaks are emitted on the way, so memory stays bounded."""
    workers, scans = task.workers, {}
    pieces = [
        _Piece(
            path,
            windows[path.name],
            task.parameters.peaks,
            None if workers.is_remote else task.scratch / str(number),
        )
        for number, path in enumerate(paths)
    ]
    size = sum(path.stat().st_size for path in paths)
    is_shared = min(workers.count, len(paths)) > 1 and size >= _WORTH_WORKERS_BYTES
    with task.progress.step("Reading spectra", size) as advance:
        if not (is_shared or workers.is_remote):
            return {piece.path.name: _read(piece, task.emit, advance) for piece in pieces}
        for path, (found, batches) in zip(paths, workers.map(_read_aside, pieces), strict=True):
            scans[path.name] = found
            for table, rows in _collected(batches):
                task.emit(table, rows)
            advance(path.stat().st_size)
    return scans


def _read(piece: _Piece, emit: Emit, advance: Advance = lambda _: None) -> Scans:
    if not piece.keeps_peaks:
        # The terms are read even so, to learn what an export will leave out.
        return read_scans(piece.path, piece.windows, lambda _: None, advance)
    with SpectrumPacker(piece.path.name, emit) as packer:
        return read_scans(piece.path, piece.windows, packer.add, advance)


def _read_aside(piece: _Piece) -> tuple[Scans, list[tuple[str, pa.Table | Path]]]:
    batches: list[tuple[str, pa.Table | Path]] = []

    def put_aside(table: str, rows: pa.Table) -> None:
        if piece.folder is None:
            batches.append((table, rows))
            return
        piece.folder.mkdir(exist_ok=True)
        path = piece.folder / f"{len(batches)}.arrow"
        with path.open("wb") as file, pa.ipc.new_stream(file, rows.schema) as writer:
            writer.write_table(rows)
        batches.append((table, path))

    return _read(piece, put_aside), batches


def _collected(batches: list[tuple[str, pa.Table | Path]]) -> Iterator[tuple[str, pa.Table]]:
    for table, rows in batches:
        if isinstance(rows, Path):
            yield table, pa.ipc.open_stream(rows.read_bytes()).read_all()
            rows.unlink()
        else:
            yield table, rows
