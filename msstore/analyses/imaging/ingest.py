"""`ingest` for FASTA files and imzML images."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from msstore.analyses.imaging.pixels import PixelTotals, file_row, is_profile
from msstore.contract.parameters import Parameters
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.imzml.image import open_image
from msstore.formats.sequences.fasta import FastaEntry, fasta_feature_rows, read_fasta
from msstore.formats.spectra.instrument import read_acquisition


def is_nucleic(entries: Sequence[FastaEntry]) -> bool:
    letters = "".join(entry.sequence[:1000] for entry in entries[:100])
    return len(letters) >= 50 and sum(map(letters.count, "ACGTUN")) > 0.95 * len(letters)


def emit_proteins(task: Task[Any], entries: Sequence[FastaEntry]) -> dict[str, Any]:
    features = fasta_feature_rows(entries, task.warn)
    task.emit("features", features)
    sequences = [entry.sequence for entry in entries]
    task.emit("imaging_sequences", {"protein": features["position"], "sequence": sequences})
    return features


def ingest_fasta(task: Task[Parameters]) -> Summary:
    entries = read_fasta(task.source("fasta"), task.warn)
    if is_nucleic(entries):
        task.warn(f"{task.source('fasta').name} looks like DNA or RNA, not protein.")
    n_genes = sum(map(bool, emit_proteins(task, entries)["gene"]))
    n_residues = sum(len(entry.sequence) for entry in entries)
    line = f"{counted(len(entries), 'sequence')}, {n_residues:,} residues; {n_genes:,} name a gene."
    return Summary([line], {"n_proteins": len(entries), "n_residues": n_residues})


def ingest_image(task: Task[Parameters]) -> Summary:
    (path,) = task.paths("image")
    image = open_image(path, task.warn)
    with image.verifying(task.warn):
        totals = PixelTotals(image)
        with task.progress.step(f"Reading {path.name}", len(image)) as advance:
            totals.complete(advance)
        file = file_row(image, totals, is_profile(image, "auto", task.warn))
    for problem in image.reading_problems():
        task.warn(problem)
    task.emit("imaging_files", {"file": path.name, "position": 1, **file})
    task.emit("files", read_acquisition(path).row(path.name))
    task.emit("imaging_pixels", {"file": path.name, **totals.rows()})
    width, height, _ = np.ptp(image.coordinates, axis=0) + 1
    lines = [
        f"{counted(len(image), 'pixel')} on a grid of {width:,} by {height:,}; {file['layout']} "
        f"{file['spectrum_type']} spectra of up to {counted(int(totals.n_points.max()), 'point')}."
    ]
    if file["min_mz"] is not None:
        lines.append(
            f"m/z {file['min_mz']:.4f} to {file['max_mz']:.4f}; total TIC {totals.tic.sum():.8g}."
        )
    metrics = {name: file[name] for name in ("n_pixels", "min_mz", "max_mz")}
    return Summary(lines, {**metrics, "total_tic": totals.tic.sum()})
