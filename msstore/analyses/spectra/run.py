"""`ingest` of a spectra file."""

from __future__ import annotations

from collections import Counter

from msstore.contract.parameters import Parameters
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.spectra import SpectraFile, SpectrumSummaries
from msstore.formats.spectra.instrument import read_acquisition


def compute(task: Task[Parameters]) -> Summary:
    (path,) = task.paths("file")
    file, summaries = SpectraFile(path, task.warn), SpectrumSummaries(path.name)
    with task.progress.step(f"Reading {path.name}", path.stat().st_size) as advance:
        for spectrum in file.stream(advance):
            summaries.add(spectrum)
    rows = summaries.columns()
    task.emit("spectra", rows)
    acquisition = read_acquisition(path)
    task.emit("files", acquisition.row(path.name))

    if not summaries:
        task.warn(f"{path.name} holds no spectra. Only `mobility run` reads chromatograms.")
    if n_broken := rows["tic"].count(None):
        task.warn(
            f"{path.name}: {counted(n_broken, 'spectrum', 'spectra')} with an intensity that is "
            "not a finite number, and so without a total or a base peak."
        )
    levels = Counter(rows["ms_level"])
    kinds = [f"{levels[level]:,} MS{level}" for level in sorted(filter(None, levels))]
    if levels[None]:
        kinds.append(f"{levels[None]:,} without an MS level")
    n_peaks, n_empty = sum(rows["n_peaks"]), rows["n_peaks"].count(0)
    lines = [
        f"{counted(len(summaries), 'spectrum', 'spectra')} in {file.format}"
        f"{': ' if kinds else ''}{', '.join(kinds)}.",
        f"{counted(n_peaks, 'peak')}; {counted(n_empty, 'spectrum', 'spectra')} without any.",
    ]
    if times := [time for time in rows["time_s"] if time is not None]:
        lines.append(f"Times run from {min(times):,.1f} to {max(times):,.1f} s.")
    facts = (acquisition.instrument, acquisition.serial_number, acquisition.started_at)
    if any(facts):
        lines.append(f"Acquired: {', '.join(filter(None, facts))}.")
    metrics = {
        "n_spectra": len(summaries),
        "n_ms1": levels[1],
        "n_ms2": levels[2],
        "n_peaks": n_peaks,
    }
    return Summary(lines, metrics)
