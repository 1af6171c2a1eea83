"""Figures of a region's matches, scores and FDR."""

from __future__ import annotations

from typing import Any

import numpy as np

from msstore.contract.stored import StoredRun
from msstore.report.imaging.region_figures import matched_spectrum
from msstore.report.plotting import BLUE, GREY, RED, colour
from msstore.report.presenter import Picture

_PLACE = "run_id = $run AND file = $file AND region = $region"
_MAX_POINTS, _RANKS = 20_000, 5


def search_overview(run: StoredRun, region: Any) -> Picture:
    """`region` is a row of `imaging_regions`."""
    from matplotlib.figure import Figure

    place, parameters = {"file": region.file, "region": region.region}, run.record.parameters
    figure = Figure(figsize=(13, 9.5), layout="constrained")
    axes = figure.subplot_mosaic("SSS\nRHF\nMPG")
    for axis in axes.values():
        axis.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"{region.file}, region {region.region}")
    matched_spectrum(axes["S"], run, place)

    ions = run.query(
        "SELECT DISTINCT formula, is_decoy, mz, pepscore, pepscore_rank FROM imaging_matches "
        f"WHERE {_PLACE} ORDER BY hash(formula), is_decoy",
        **place,
    )
    _ranks(axes["R"], ions[~ions.is_decoy])
    shown = ions[:_MAX_POINTS]
    shades = np.where(shown.is_decoy, RED, BLUE)
    axes["M"].scatter(
        shown.mz, shown.pepscore, s=3, c=shades, alpha=0.4, linewidths=0, rasterized=True
    )
    axes["M"].set(xlabel="m/z", ylabel="Pepscore (targets blue, decoys orange)")
    _histograms(axes["H"], ions.pepscore, ions.is_decoy, "Pepscore", "Formulas")

    proteins = run.query(
        f"SELECT score, decoy_number FROM imaging_proteins WHERE {_PLACE} AND decoy_number < 2",
        **place,
    )
    name = "Evidence score" if parameters["score"] == "evidence" else "Proscore"
    _histograms(axes["P"], proteins.score, proteins.decoy_number > 0, name, "Proteins")
    for key, level, label in (("F", "peptide", "Pepscore"), ("G", "protein", name)):
        curve = run.query(
            f"SELECT score, fdr FROM imaging_fdr_curves WHERE {_PLACE} AND level = $level "
            "ORDER BY point",
            level=level,
            **place,
        )
        axes[key].plot(curve.score, curve.fdr, color=BLUE)
        axes[key].axhline(parameters["fdr"], color=GREY, linestyle=":")
        axes[key].set(
            xlabel=label, ylabel=f"{level.capitalize()} FDR above the score", ylim=(0, 1.2)
        )
    for keys, cutoff in (("HF", region.peptide_cutoff), ("PG", region.protein_cutoff)):
        for key in keys if cutoff is not None and np.isfinite(cutoff) else "":
            axes[key].axvline(cutoff, color="black", linestyle="--", linewidth=0.8)
    caption = (
        f"The search of {region.file}, region {region.region}. Target proteins should stand out "
        "from decoys at high scores, which single peptides seldom do. Dashed lines are cut-offs."
    )
    return Picture(f"search_{region.file}_{region.region}", caption, figure)


def _ranks(axis: Any, ions: Any) -> None:
    ranks = np.minimum(ions.pepscore_rank, _RANKS)
    axis.hist(
        [ions.mz[ranks == rank].to_numpy() for rank in range(1, _RANKS + 1)],
        bins=np.histogram_bin_edges(ions.mz, 40),
        stacked=True,
        color=[*map(colour, range(_RANKS - 1)), GREY],
        label=[*map(str, range(1, _RANKS)), f"{_RANKS} or more"],
    )
    axis.set(xlabel="m/z", ylabel="Matched target formulas")
    axis.legend(title="Rank", loc="upper right", frameon=False, fontsize=8, title_fontsize=8)


def _histograms(axis: Any, scores: Any, is_decoy: Any, name: str, counted: str) -> None:
    edges = np.histogram_bin_edges(scores, 50)
    axis.stairs(
        np.histogram(scores[~is_decoy], edges)[0],
        edges,
        fill=True,
        color=BLUE,
        alpha=0.6,
        label="Targets",
    )
    axis.stairs(
        np.histogram(scores[is_decoy], edges)[0], edges, color=RED, linewidth=1.3, label="Decoys"
    )
    axis.set_yscale("symlog", linthresh=1, linscale=0.4)
    axis.set(xlabel=name, ylabel=counted)
    axis.legend(frameon=False, fontsize=8, loc="upper right")
