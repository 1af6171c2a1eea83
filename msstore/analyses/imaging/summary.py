"""What an imaging run tells its user."""

from __future__ import annotations

import numpy as np
import pandas as pd

from msstore.analyses.imaging.results import Results
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.contract.record import Metric, RunRecord
from msstore.contract.task import Summary
from msstore.errors import counted

_SHOWN_REGIONS, _SHOWN_NAMES, _SHOWN_CANDIDATES = 12, 4, 5


def summarize(
    parameters: ImagingParameters,
    candidates: RunRecord,
    results: Results,
    regions: pd.DataFrame,
    targets: pd.DataFrame,
) -> Summary:
    targets = targets.sort_values("score", ascending=False, kind="stable")
    accepted = targets[targets.accepted]
    n_proteins, n_files = accepted.protein.nunique(), regions.file.nunique()
    limit = f"{'an' if parameters.is_calibrated else 'a nominal'} FDR of {parameters.fdr * 100:g}%"
    scope = f"{counted(len(regions), 'region')} of {counted(n_files, 'file')}"
    if parameters.is_calibrated and len(regions) > 1:
        limit += " for the whole run" if parameters.fdr_scope == "run" else " within each region"
    if n_proteins:
        lines = [f"{counted(n_proteins, 'putative protein')} accepted at {limit}, in {scope}:"]
        lines += [_region_line(row, accepted) for _, row in regions[:_SHOWN_REGIONS].iterrows()]
        if len(regions) > _SHOWN_REGIONS:
            lines.append("  ... v_imaging_regions has the rest.")
    else:
        lines = [f"No protein reaches {limit}, in {scope}."]
        best = targets[targets.n_peptides > 0][:_SHOWN_CANDIDATES]
        lines += ["The best candidates, none of them accepted:"] * bool(len(best))
        lines += [
            f"  {_name(row)} in {row.file} region {row.region}: score {row.score:.2f}, "
            f"q = {row.finding_q_value:.2g}"
            for _, row in best.iterrows()
        ]
        lines += [
            f"The peaks of {row.file} region {row.region} suggest a mass offset of "
            f"{row.recalibration_ppm:+.0f} ppm, which was taken out."
            for _, row in regions[regions.recalibration_ppm != 0][:_SHOWN_CANDIDATES].iterrows()
        ]
        lines.append("A shorter FASTA file, or the sample's modifications, may find more.")
    drifts = [
        (file, *span) for file, span in results.drifts.items() if np.ptp(span) > parameters.ppm
    ]
    lines += [
        f"The pixels of {file} drift from {low:+.0f} to {high:+.0f} ppm, and were aligned."
        for file, low, high in drifts[:_SHOWN_REGIONS]
    ]
    lines.append("Annotations rest on peptide masses alone; confirm them by MS/MS.")
    metrics: dict[str, Metric] = {
        "n_files": n_files,
        "n_pixels": regions.n_pixels.sum(),
        "n_regions": len(regions),
        "n_proteins_accepted": n_proteins,
        "n_proteins_searched": candidates.metrics["n_proteins"],
        "n_shuffles": results.space.n_shuffles,
        "arginine_weight": results.space.arginine_weight,
        "n_files_aligned": len(results.drifts),
        "digest": candidates.metrics["digest"],
    }
    if len(regions) == 1:
        metrics |= {name: regions[name].iloc[0] for name in ("peptide_cutoff", "protein_cutoff")}
    return Summary(lines, metrics, len(accepted))


def _region_line(region: pd.Series, accepted: pd.DataFrame) -> str:
    own = accepted[(accepted.file == region.file) & (accepted.region == region.region)]
    names = [_name(row) for _, row in own[:_SHOWN_NAMES].iterrows()]
    best = f" ({', '.join(names + ['...'] * (len(own) > len(names)))})" if names else ""
    size = f"{counted(region.n_pixels, 'pixel')}, " if region.n_pixels else ""
    error = (
        ""
        if pd.isna(region.mass_offset_ppm)
        else f"; mass offset {region.mass_offset_ppm:+.1f} ppm"
    )
    return (
        f"  {region.file} region {region.region}: {size}{counted(len(own), 'protein')}{best}{error}"
    )


def _name(protein: pd.Series) -> str:
    return str(protein.feature if pd.isna(protein.gene) else protein.gene)
