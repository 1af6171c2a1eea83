"""How an imported search is shown and exported."""

from __future__ import annotations

from msstore.contract.record import RunRecord
from msstore.report.presenter import Presenter
from msstore.report.search.figures import figures
from msstore.report.search.mztab import write_mztab

_ACCEPTANCE = {
    "file": "Best-ranked target matches were accepted at the search's own q-value of {} or less.",
    "filtered": "The search had already filtered its matches, so all best targets were accepted.",
    "computed": (
        "The best match of each spectrum was kept, and q-values were computed by target-decoy "
        "competition, with the false discovery rate estimated as (decoys + 1) / targets. Targets "
        "were accepted at a q-value of {} or less."
    ),
}


def _methods(record: RunRecord) -> str:
    acceptance = _ACCEPTANCE.get(str(record.metrics.get("q_value_source")), "")
    return (
        f"The results in {record.inputs[0].file} were read as {record.metrics['format']}, and "
        "modified peptides were written in ProForma with Unimod accessions. "
        + acceptance.format(f"{record.parameters['fdr']:g}")
    ).strip()


PRESENTERS = {
    "search": Presenter(
        views=("v_psms", "v_peptide_quantities", "v_protein_identifications", "v_search_samples"),
        highlights={
            "How it was read": (
                "SELECT format, score_name, is_higher_better, q_value_source, fdr "
                "FROM v_searches WHERE run_id = $run"
            ),
            "Identifications per file (up to 100)": (
                "SELECT file, n_matches, n_decoys, n_psms AS n_accepted, n_peptides, n_proteins, "
                "median_mass_error_ppm FROM search_files WHERE run_id = $run "
                "ORDER BY file LIMIT 100"
            ),
            "Proteins with the most peptides": (
                "SELECT feature AS accession, gene, n_peptides, n_psms, n_quantities, n_files, "
                "tissue, is_contaminant FROM v_protein_identifications WHERE run_id = $run "
                "ORDER BY n_peptides DESC, n_psms DESC, feature LIMIT 15"
            ),
        },
        figures=figures,
        methods=_methods,
        citations=(
            "Elias JE, Gygi SP (2007) Target-decoy search strategy for increased confidence in "
            "large-scale protein identifications by mass spectrometry. Nat Methods 4, 207-214.",
            "LeDuc RD et al. (2022) Proteomics Standards Initiative's ProForma 2.0. "
            "J Proteome Res 21, 1189-1195.",
        ),
        files=lambda run, folder: [write_mztab(run, folder / "search.mzTab")],
    )
}
