"""How each kind of imaging run is shown."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from msstore.contract.stored import StoredRun
from msstore.errors import InputError
from msstore.report.imaging import methods, old_tables
from msstore.report.imaging.ion_export import accepted_ions
from msstore.report.imaging.mass_figures import mass_errors
from msstore.report.imaging.protein_figures import protein_images
from msstore.report.imaging.region_figures import mirror_plots, region_map, tic_map
from msstore.report.imaging.score_figures import search_overview
from msstore.report.imaging.selection import ImageChoice
from msstore.report.plotting import BLUE, panels
from msstore.report.presenter import Picture, Presenter

_MAX_FILES, _MAX_REGIONS, _MAX_PROTEINS = 6, 8, 3


def _search_figures(run: StoredRun) -> Iterator[Picture]:
    files = run.query(
        "SELECT file, n_pixels FROM imaging_files WHERE run_id = $run "
        f"ORDER BY n_pixels = 0, position LIMIT {_MAX_FILES}"
    )
    for file, n_pixels in files.itertuples(index=False):
        if n_pixels:
            yield region_map(run, file)
            yield tic_map(run, file)
        if errors := mass_errors(run, file):
            yield errors
    regions = run.query(
        "SELECT * FROM imaging_regions WHERE run_id = $run AND n_searched > 0 "
        f"ORDER BY n_accepted DESC, file, position LIMIT {_MAX_REGIONS}"
    ).sort_values(["file", "position"])
    yield from (search_overview(run, region) for region in regions.itertuples())
    if mirrors := mirror_plots(run):
        yield mirrors
    best = run.query(
        "SELECT accession FROM v_imaging_protein_summary WHERE run_id = $run "
        f"AND accession IS NOT NULL ORDER BY best_score DESC LIMIT {_MAX_PROTEINS}"
    )
    with suppress(InputError):  # There is no image, or no protein to draw.
        choice = ImageChoice(tuple(best.accession), limit=_MAX_PROTEINS)
        yield from protein_images(run, choice, stored_only=True)


def _image_figures(run: StoredRun) -> Iterator[Picture]:
    files = run.query("SELECT file FROM imaging_files WHERE run_id = $run").file
    return (tic_map(run, file) for file in files)


def _candidate_figures(run: StoredRun) -> Iterator[Picture]:
    counts = run.query(
        "SELECT floor(mz / 50) * 50 AS mz, count(*) AS n FROM v_candidates "
        "WHERE run_id = $run AND NOT is_decoy GROUP BY ALL"
    )
    figure, (axis,) = panels(size=(7, 3.4))
    axis.bar(counts.mz, counts.n, width=50, align="edge", color=BLUE)
    axis.set(xlabel="m/z", ylabel="Candidate ions")
    yield Picture("candidates", "Target candidates in each 50 units of m/z.", figure)


_BEST_PROTEINS = (
    "SELECT file, region, accession, gene, score, q_value, run_q_value, accepted, n_peptides, "
    "coverage, proscore FROM v_imaging_proteins WHERE run_id = $run "
    "ORDER BY accepted DESC, score DESC LIMIT 30"
)
_RESULTS = ("v_imaging_proteins", "v_imaging_protein_summary", "v_imaging_peptides")

PRESENTERS = {
    "imaging": Presenter(
        views=(
            *_RESULTS,
            "v_imaging_regions",
            "v_imaging_peaks",
            "v_imaging_fdr_curves",
            "v_pixels",
        ),
        highlights={
            "Best putative proteins": _BEST_PROTEINS,
            "Regions": "SELECT file, region, n_pixels, n_searched, n_accepted, mass_offset_ppm, "
            "mass_spread_ppm FROM v_imaging_regions WHERE run_id = $run ORDER BY ALL LIMIT 30",
        },
        figures=_search_figures,
        methods=methods.search_methods,
        citations=methods.CITATIONS,
        files=lambda run, out: chain(old_tables.summaries(run, out), accepted_ions(run, out)),
    ),
    "imaging-candidates": Presenter(
        highlights={
            "Candidates": "SELECT adduct, is_decoy, count(*) AS n_ions, "
            "count(DISTINCT peptide) AS n_peptides, count(DISTINCT formula) AS n_formulas "
            "FROM v_candidates WHERE run_id = $run GROUP BY ALL ORDER BY is_decoy, adduct"
        },
        figures=_candidate_figures,
        methods=methods.candidate_methods,
        files=old_tables.candidate_tables,
    ),
    "imaging-image": Presenter(
        views=("v_pixels",),
        highlights={
            "Image": "SELECT file, layout, spectrum_type, n_pixels, min_mz, max_mz "
            "FROM imaging_files WHERE run_id = $run"
        },
        figures=_image_figures,
        methods=lambda _: "The image was read from imzML (Schramm et al. 2012) without processing.",
        citations=methods.CITATIONS[-1:],
    ),
    "imaging-fasta": Presenter(
        views=("v_sequences",),
        highlights={
            "Organisms": "SELECT organism, count(*) AS n_proteins FROM v_sequences "
            "WHERE run_id = $run GROUP BY ALL ORDER BY n_proteins DESC LIMIT 20"
        },
        methods=lambda _: "Accessions, genes and organisms were parsed from the FASTA headers.",
    ),
    "imaging-import": Presenter(
        views=_RESULTS,
        highlights={"Proteins, with no calibrated q-value": _BEST_PROTEINS},
        methods=lambda _: (
            "Putative annotations were made with HiTMaP (Guo et al. 2021) and imported unchanged. "
            "Their FDR is nominal, and can be far below the true one."
        ),
        citations=methods.CITATIONS[:1],
        files=old_tables.summaries,
    ),
}
