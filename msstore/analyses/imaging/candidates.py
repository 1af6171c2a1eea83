"""`imaging candidates`: every ion that a FASTA file's proteins and their decoys could give."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.imaging import decoys
from msstore.analyses.imaging.ingest import emit_proteins, is_nucleic
from msstore.analyses.imaging.ions import IonBuilder, Ions
from msstore.analyses.imaging.spec import CandidateParameters
from msstore.analyses.imaging.threads import in_threads
from msstore.arrays import Indices
from msstore.chem.formulas import write_formulas
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.formats.sequences.fasta import FastaEntry, has_keyword, read_fasta

MAX_IONS = 100_000_000
_BATCH_RESIDUES = 400_000


@dataclass(frozen=True)
class _Batch:
    """The rows of some proteins. Every shuffle has a fingerprint; only the first has rows."""

    n_proteins: int
    n_undefined: int
    targets: pa.Table
    decoys: list[pa.Table]
    fingerprints: list[dict[str, Any]]


def compute(task: Task[CandidateParameters]) -> Summary:
    parameters, mode = task.parameters, task.parameters.decoy_mode
    builder = IonBuilder.of(parameters, task.optional_source("unimod"))
    entries = read_fasta(task.source("fasta"), task.warn)
    kept = _kept_proteins(task, entries)
    n_shuffles = (parameters.shuffles or decoys.default_shuffles(len(kept))) * (mode == "shuffled")
    sequences = [entry.sequence.encode() for entry in entries]
    _refuse_too_many(builder, [sequences[index] for index in kept], n_shuffles)
    emit_proteins(task, entries)
    counts: Counter[str] = Counter()

    def emit(rows: pa.Table, kind: str) -> None:
        numbers = np.arange(len(rows)) + counts["targets"] + counts["decoys"] + 1
        task.emit("imaging_candidates", rows.append_column("candidate", pa.array(numbers)))
        counts[kind] += len(rows)

    targets = []
    digest = partial(_digest, builder, parameters, n_shuffles, sequences)
    with task.progress.step("Listing candidates", len(kept)) as advance:
        for batch in in_threads(digest, _batches(entries, kept), task.workers.count):
            emit(batch.targets, "targets")
            for rows in batch.decoys:
                emit(rows, "decoys")
            for fingerprints in batch.fingerprints:
                task.emit("imaging_fingerprints", fingerprints)
            counts["undefined"] += batch.n_undefined
            targets += [batch.targets] * (mode == "elements")
            advance(batch.n_proteins)
    if not counts["targets"]:
        raise InputError(
            f"{task.source('fasta').name} gives no candidate between m/z {parameters.min_mz:g} and "
            f"{parameters.max_mz:g}. Check --enzyme, --min-mz and --max-mz."
        )
    if targets:
        emit(_element_decoys(task, pa.concat_tables(targets)), "decoys")
    return _summarize(task, counts, len(kept), n_shuffles)


def _digest(
    builder: IonBuilder,
    parameters: CandidateParameters,
    n_shuffles: int,
    every: Sequence[bytes],
    indices: Indices,
) -> _Batch:
    sequences, proteins = [every[index] for index in indices], indices + 1
    ions = builder.ions(sequences)
    batch = _Batch(
        len(indices), ions.n_undefined, _rows(builder, ions, proteins, is_decoy=False), [], []
    )
    if parameters.decoy_mode == "adducts":
        odd = replace(builder, adducts=decoys.implausible_adducts(builder.adducts))
        batch.decoys.append(_rows(odd, odd.ions(sequences), proteins, is_decoy=True))
    elif parameters.decoy_mode == "shuffled":
        batch.fingerprints.append(_fingerprints(ions, proteins, 0))
        shuffled = [decoys.shuffles_of(one, n_shuffles, parameters.seed) for one in sequences]
        for number, copies in enumerate(zip(*shuffled, strict=True), 1):
            ions = builder.ions(copies)
            batch.fingerprints.append(_fingerprints(ions, proteins, number))
            if number == 1:
                batch.decoys.append(_rows(builder, ions, proteins, is_decoy=True))
    return batch


def _kept_proteins(task: Task[CandidateParameters], entries: Sequence[FastaEntry]) -> Indices:
    name, keywords = task.source("fasta").name, task.parameters.exclude
    if is_nucleic(entries):
        raise InputError(f"{name} holds DNA or RNA. Give protein sequences.")
    is_kept = np.array([not has_keyword(entry.header, keywords) for entry in entries])
    if keywords:
        task.warn(
            f"{name}: {listing(keywords)} excluded {counted(int((~is_kept).sum()), 'protein')}."
        )
    if not is_kept.any():
        raise InputError(f"--exclude leaves no protein of {name}.")
    marks = ("rev_", "rev__", "decoy_", "xxx_", "reverse_")
    if n_marked := sum(entry.header.lower().startswith(marks) for entry in entries):
        task.warn(f"{name}: {n_marked:,} entries look like decoys, and are searched as targets.")
    return np.flatnonzero(is_kept)


def _batches(entries: Sequence[FastaEntry], kept: Indices) -> Iterator[Indices]:
    groups = np.cumsum([len(entries[index].sequence) for index in kept]) // _BATCH_RESIDUES
    yield from np.split(kept, np.flatnonzero(np.diff(groups)) + 1)


def _refuse_too_many(builder: IonBuilder, sequences: Sequence[bytes], n_shuffles: int) -> None:
    sample = [sequence[:2000] for sequence in sequences[:: max(len(sequences) // 30, 1)]]
    per_residue = len(builder.ions(sample).mz) / max(sum(map(len, sample)), 1)
    expected = per_residue * sum(map(len, sequences)) * (1 + n_shuffles)
    if expected > MAX_IONS:
        raise InputError(
            f"These settings give about {expected:,.0f} target and decoy ions; the limit is "
            f"{MAX_IONS:,}. Use fewer proteins, modifications, adducts or --shuffles."
        )


def _rows(builder: IonBuilder, ions: Ions, proteins: Indices, *, is_decoy: bool) -> pa.Table:
    return pa.table(
        {
            "protein": proteins[ions.peptides.proteins[ions.rows]],
            "is_decoy": np.full(len(ions.rows), is_decoy),
            "formula": write_formulas(builder.atoms(ions)),
            **builder.describe(ions),
        }
    )


def _fingerprints(ions: Ions, proteins: Indices, decoy_number: int) -> dict[str, Any]:
    """Ions of one protein with equal m/z, as in a repeated peptide, count once."""
    owners = ions.peptides.proteins[ions.rows]
    keys = (owners << 32) + np.rint(ions.mz * 1e4).astype(np.int64)
    distinct = np.sort(np.unique(keys, return_index=True)[1])
    classes = owners[distinct] * 2 + (ions.peptides.missed[ions.rows[distinct]] > 0)
    distinct = distinct[np.argsort(classes, kind="stable")]
    rows, owners = ions.rows[distinct], owners[distinct]
    offsets = np.searchsorted(owners, np.arange(len(proteins) + 1))
    numbers = np.cumsum(np.diff(rows, prepend=-1) != 0)
    lists = {
        "mz": ions.mz[distinct],
        "peptide_numbers": (numbers - numbers[offsets[owners]]).astype(np.float32),
    }
    return {
        "protein": proteins,
        "decoy_number": decoy_number,
        "n_cleaved": np.bincount(classes, minlength=2 * len(proteins))[::2],
        **{name: pa.ListArray.from_arrays(offsets, values) for name, values in lists.items()},
    }


def _element_decoys(task: Task[CandidateParameters], targets: pa.Table) -> pa.Table:
    """Each target row again, with the one random formula that was drawn for its own."""
    ions = targets.group_by(["formula", "charge", "mz"], use_threads=False).aggregate([])
    counts, mz = decoys.random_formulas(
        ions["mz"].to_numpy(),
        ions["charge"].to_numpy(),
        task.parameters.decoy_ppm,
        task.parameters.seed,
    )
    formulas = write_formulas(dict(zip("CHNOS", counts.T, strict=True)))
    is_new = ~np.isnan(mz) & ~pc.is_in(formulas, ions["formula"]).to_numpy(zero_copy_only=False)
    if n_lacking := int((~is_new).sum()):
        task.warn(f"No element decoy was found for {counted(n_lacking, 'formula')}.")

    def keys(table: pa.Table) -> pa.ChunkedArray:
        return pc.binary_join_element_wise(table["formula"], table["charge"].cast(pa.string()), " ")

    own = pc.index_in(keys(targets), keys(ions)).to_numpy()
    columns = {name: targets[name] for name in targets.column_names}
    changed = {"formula": formulas.take(own), "mz": mz[own], "is_decoy": np.ones(len(own), bool)}
    return pa.table(columns | changed).filter(is_new[own])


def _summarize(
    task: Task[CandidateParameters], counts: Counter[str], n_proteins: int, n_shuffles: int
) -> Summary:
    n_targets, n_decoys, n_undefined = counts["targets"], counts["decoys"], counts["undefined"]
    if n_undefined:
        task.warn(
            f"Left out {counted(n_undefined, 'peptide')} with a letter of undefined mass, "
            "such as X, U or B. --substitute gives a letter a formula."
        )
    if 0 not in task.parameters.missed_cleavages:
        task.warn("--missed-cleavages lacks 0, so no fully cleaved peptide is listed. Try 0,1,2.")
    about_decoys = {
        "shuffled": f"Decoys: {counted(n_shuffles, 'shuffle')} of each protein.",
        "isotope": "Decoys: mirrored isotope patterns, made during the search.",
    }.get(str(task.parameters.decoy_mode), f"Decoys: {counted(n_decoys, 'ion')}.")
    return Summary(
        [
            f"{counted(n_targets, 'candidate ion')} in {counted(n_proteins, 'protein')}.",
            about_decoys,
        ],
        {
            "n_proteins": n_proteins,
            "n_candidates": n_targets,
            "n_decoy_candidates": n_decoys,
            "n_shuffles": n_shuffles,
            "digest": _in_words(task.parameters),
        },
    )


def _in_words(parameters: CandidateParameters) -> str:
    """The settings, for the methods paragraphs of this run and of those that use it."""
    missed = " or ".join(map(str, parameters.missed_cleavages))
    parts = [f"{' and '.join(parameters.enzyme)} with {missed} missed cleavages"]
    if parameters.fixed_mod:
        parts.append(f"fixed {', '.join(parameters.fixed_mod)}")
    if parameters.variable_mod:
        limit = "all or none" if parameters.compat else f"up to {parameters.max_variable_mods}"
        parts.append(f"variable {', '.join(parameters.variable_mod)}, {limit} per peptide")
    parts += [f"residue {text}" for text in parameters.substitute]
    span = f"m/z {parameters.min_mz:g} to {parameters.max_mz:g}"
    return "; ".join([*parts, f"{', '.join(parameters.adduct)} ions of {span}"])
