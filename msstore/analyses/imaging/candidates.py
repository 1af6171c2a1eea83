"""`imaging candidates`: every ion that a FASTA file's proteins and their decoys could give."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from msstore.analyses.imaging.candidate_list import Batch, Digestion
from msstore.analyses.imaging.ingest import emit_proteins, is_nucleic
from msstore.analyses.imaging.ions import Form, IonBuilder
from msstore.analyses.imaging.spec import CandidateParameters
from msstore.analyses.imaging.threads import in_threads
from msstore.contract.task import Advance, Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.formats.sequences.fasta import read_fasta
from msstore.formats.sequences.marks import is_decoy

MAX_IONS = 100_000_000
_EMITTED_ROWS = 122_880  # A row group.


def compute(task: Task[CandidateParameters]) -> Summary:
    parameters = task.parameters
    builder = IonBuilder.of(parameters, task.optional_source("unimod"))
    digestion = Digestion(builder, parameters, read_fasta(task.source("fasta"), task.warn))
    _check_proteins(task, digestion)
    emit_proteins(task, digestion.entries)
    counts: Counter[str] = Counter()

    def batches(advance: Advance) -> Iterator[Batch]:
        for batch in in_threads(digestion.digest, digestion.batches(), task.workers.count):
            counts.update(targets=len(batch.targets.mz), undefined=batch.targets.n_undefined)
            for shuffles in batch.copies:
                sequences = [sequence.decode() for sequence in shuffles]
                task.emit("imaging_shuffles", {"protein": batch.proteins, "sequence": sequences})
            yield batch
            advance(len(batch.proteins))

    with task.progress.step("Listing candidates", len(digestion.kept)) as advance:
        n_ions = _emit_ions(task, digestion, batches(advance))
    if not counts["targets"]:
        raise InputError(
            f"{task.source('fasta').name} gives no candidate between m/z {parameters.min_mz:g} and "
            f"{parameters.max_mz:g}. Check --enzyme, --min-mz and --max-mz."
        )
    counts["decoys"] = n_ions - counts["targets"]
    if parameters.decoy_mode == "elements" and (lacking := counts["targets"] - counts["decoys"]):
        task.warn(f"No element decoy was found for {counted(lacking, 'ion')}.")
    return _summarize(task, counts, len(digestion.kept), digestion.n_shuffles)


def _emit_ions(
    task: Task[CandidateParameters], digestion: Digestion, batches: Iterator[Batch]
) -> int:
    """Masses follow from the atoms and are left out, except beside element decoys."""
    numbers: dict[Form, int] = {}
    forms: Collection[Form] = numbers
    parts: Iterable[Mapping[str, Any]]
    if task.parameters.decoy_mode == "elements":  # They are drawn for the whole list at once.
        listed = digestion.assemble(batches)
        parts, forms = listed.slices(_EMITTED_ROWS), listed.forms
    else:
        parts = ({**part, "mz": None} for batch in batches for part in batch.numbered(numbers))
    n_ions = 0
    for part in parts:
        size = len(part["form"])
        task.emit("imaging_ions", {"candidate": np.arange(size) + n_ions + 1, **part})
        n_ions += size
    if forms:
        columns = dict(zip(Form._fields, zip(*forms, strict=True), strict=True))
        task.emit("imaging_ion_forms", {"form": np.arange(len(forms)), **columns})
    return n_ions


def _check_proteins(task: Task[CandidateParameters], digestion: Digestion) -> None:
    name, keywords, entries = task.source("fasta").name, task.parameters.exclude, digestion.entries
    if is_nucleic(entries):
        raise InputError(f"{name} holds DNA or RNA. Give protein sequences.")
    if keywords:
        excluded = counted(len(entries) - len(digestion.kept), "protein")
        task.warn(f"{name}: {listing(keywords)} excluded {excluded}.")
    if not len(digestion.kept):
        raise InputError(f"--exclude leaves no protein of {name}.")
    if n_marked := sum(is_decoy(entry.header) for entry in entries):
        task.warn(f"{name}: {n_marked:,} entries look like decoys, and are searched as targets.")
    if (expected := digestion.expected_ions * (1 + digestion.n_shuffles)) > MAX_IONS:
        raise InputError(
            f"These settings give about {expected:,.0f} target and decoy ions; the limit is "
            f"{MAX_IONS:,}. Use fewer proteins, modifications, adducts or --shuffles."
        )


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
