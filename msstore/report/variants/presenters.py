"""What `report` and `export` show of a run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.presenter import Picture, Presenter
from msstore.report.variants.annotated import draw_spectra
from msstore.report.variants.overview import precursor_errors, site_probabilities, verdict_counts
from msstore.report.variants.spectrumai_table import write_table
from msstore.report.variants.stored_psms import StoredPsm

_PROLINE_PLACES = {"either": "at or just before", "before": "just before"}


def _figures(run: StoredRun) -> Iterator[Picture]:
    yield from verdict_counts(run)
    yield from site_probabilities(run)
    yield from precursor_errors(run)
    examples = run.arrow(
        "SELECT * FROM variant_psms WHERE run_id = $run AND verdict <> 'skipped' "
        "AND position IS NOT NULL AND NOT is_decoy QUALIFY row_number() OVER "
        "(PARTITION BY verdict ORDER BY score_rank, input_row, sub_pos) <= 2 "
        "ORDER BY verdict DESC, input_row, sub_pos"
    )
    yield from draw_spectra(run, list(map(StoredPsm, examples.to_pylist())))


def _methods(record: RunRecord) -> str:
    parameters = record.parameters
    tolerance = parameters["tolerance"].replace("Da", " Da").replace("ppm", " ppm")
    charge = parameters["fragment_charge"]
    ions = (
        "Singly charged b and y ions"
        if charge == 1
        else f"The b and y ions of charge 1 to {charge}"
    )
    sentences = [
        "Spectra of single-substitution peptides were checked by the method of SpectrumAI (Zhu et "
        f"al., 2018), as implemented in msstore {record.msstore_version}.",
        f"{ions} were matched to the nearest peak within {tolerance}.",
        "A match passed if ions showed the backbone bonds on both sides of the substituted residue "
        "(the one bond of a terminal residue), and their summed intensity reached the median "
        "intensity of the spectrum.",
    ]
    if place := _PROLINE_PLACES.get(parameters["proline"]):
        sentences.append(
            f"With a proline {place} the site, the ions that contain the residue had to reach the "
            "median instead."
        )
    if parameters["fixed_mod"]:
        sentences.append(f"Fixed modifications were {', '.join(parameters['fixed_mod'])}.")
    sentences += [
        f"Substitutions were located by a search of {file.file} with one mismatch, taking "
        "isoleucine and leucine as equal."
        for file in record.inputs
        if file.role == "fasta"
    ]
    if "n_confident" in record.metrics:
        sentences.append(
            "Each claimed peptide then competed for its spectrum with swapped neighbours, unseen "
            "bonds and a poor match and, where a reference was given, with modifications, other "
            "substitutions and isotope errors of the same mass (msstore's own method). A site was "
            "confident if its probability among these explanations was at least 0.75. A variant "
            "was reported if its site was confident in a match of rank 1 with, where the search "
            f"results allowed one, a q-value of at most {parameters['fdr']:g}."
        )
    return " ".join(sentences)


_NATIVE = Presenter(
    views=("v_variant_psms", "v_variant_peptides", "v_variant_ions", "v_variant_references"),
    highlights={
        "Peptides that were confident or passed most often": (
            "SELECT sequence, gene, n_checked, n_passed, passed_positions, n_confident, "
            "confident_positions, site_probability, mimicked_modification FROM v_variant_peptides "
            "WHERE run_id = $run AND (verdict = 'pass' OR n_confident > 0) AND NOT is_decoy "
            "ORDER BY n_confident DESC, n_passed DESC, sequence LIMIT 20"
        ),
        "Passed, but not confident": (
            "SELECT input_row, peptide, sub_pos, reason, site_probability, best_alternative "
            "FROM v_variant_psms WHERE run_id = $run AND verdict = 'pass' AND NOT is_confident "
            "ORDER BY site_probability, input_row, sub_pos LIMIT 20"
        ),
        "Skipped rows": (
            "SELECT input_row, peptide, sub_pos, reason, detail FROM v_variant_psms "
            "WHERE run_id = $run AND verdict = 'skipped' ORDER BY input_row, sub_pos LIMIT 20"
        ),
    },
    figures=_figures,
    methods=_methods,
    citations=("Zhu et al., Nat Commun 9:903 (2018), PMID 29500430.",),
    files=write_table,
)

PRESENTERS = {
    "variants": _NATIVE,
    "variants-import": replace(
        _NATIVE,
        views=("v_variant_psms", "v_variant_peptides"),
        methods=lambda _: (
            "Spectra of single-substitution peptides were checked with SpectrumAI (Zhu et al., "
            "2018). Its verdicts were imported unchanged; its settings are not in its output."
        ),
    ),
}
