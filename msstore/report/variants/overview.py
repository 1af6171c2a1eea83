"""Pictures of a whole run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from msstore.contract.stored import StoredRun
from msstore.report.plotting import BLUE, GREY, RED, panels
from msstore.report.presenter import Picture

_COLOURS = {"pass": BLUE, "fail": RED, "skipped": GREY}
_BINS = 20
_CONFIDENT = 0.75


def verdict_counts(run: StoredRun) -> Iterator[Picture]:
    counts = run.query(
        "SELECT verdict, concat_ws(': ', verdict, reason) AS label, count(*) AS n "
        "FROM variant_psms WHERE run_id = $run GROUP BY verdict, reason "
        "ORDER BY verdict = 'pass', verdict = 'fail', n, label"
    )
    if counts.empty:
        return
    figure, (axes,) = panels(size=(7, 1.0 + 0.3 * len(counts)))
    bars = axes.barh(counts.label, counts.n, color=[_COLOURS[v] for v in counts.verdict])
    axes.bar_label(bars, [f"{n:,}" for n in counts.n], padding=3)
    axes.set(xlabel="Rows and positions", xmargin=0.1)
    axes.xaxis.get_major_locator().set_params(integer=True)
    yield Picture("verdicts", "Verdicts by their basis, and skipped rows by their reason.", figure)


def site_probabilities(run: StoredRun) -> Iterator[Picture]:
    """Nothing for a run without them."""
    sites = run.query(
        "SELECT verdict, site_probability, is_confident, split_part(best_alternative, ':', 1) AS "
        "kind FROM variant_psms WHERE run_id = $run AND site_probability IS NOT NULL"
    )
    if sites.empty:
        return
    figure, (spread, rivals) = panels(2, size=(5, 3.6))
    by_verdict = [sites.site_probability[sites.verdict == v] for v in ("pass", "fail")]
    style = {"color": [BLUE, RED], "label": ["Passed", "Failed"], "edgecolor": "white"}
    spread.hist(by_verdict, _BINS, range=(0, 1), stacked=True, **style)
    spread.axvline(_CONFIDENT, color="black", lw=0.7, ls="--")
    spread.set(xlabel="Site probability", ylabel="Rows and positions")
    spread.set_title(f"{sites.is_confident.sum():,} of {len(sites):,} are confident")
    spread.yaxis.get_major_locator().set_params(integer=True)
    spread.legend(frameon=False)
    counts = sites.kind[sites.is_confident.eq(False)].value_counts(ascending=True)
    bars = rivals.barh(list(counts.index), list(counts), color=GREY)
    rivals.bar_label(bars, [f"{n:,}" for n in counts], padding=3)
    rivals.set(title="Best alternatives of the others", xlabel="Rows and positions", xmargin=0.15)
    rivals.xaxis.get_major_locator().set_params(integer=True)
    rivals.set_visible(not counts.empty)
    caption = (
        "Site probabilities by verdict; sites to the right of the dashed line are confident. For "
        "the others, the kind of explanation that competes best."
    )
    yield Picture("site_probabilities", caption, figure)


def precursor_errors(run: StoredRun) -> Iterator[Picture]:
    """Two histograms side by side; nothing if no checked PSM has a precursor error."""
    errors = run.query(
        "SELECT DISTINCT input_row, verdict, precursor_error_ppm AS ppm FROM variant_psms "
        "WHERE run_id = $run AND verdict <> 'skipped' AND precursor_error_ppm IS NOT NULL"
    )
    if errors.empty:
        return
    # One wrong peptide is thousands of ppm off, and would leave all the others in one bin.
    limit = run.record.parameters.get("precursor_ppm", 50)
    sizes = errors.ppm.abs()
    reach = max(1.0, np.ceil(sizes[sizes <= limit].max())) if (sizes <= limit).any() else limit
    figure, both = panels(2, size=(5, 3.6), sharex=True)
    for axes, verdict, title in zip(both, ("pass", "fail"), ("Passed", "Failed"), strict=True):
        ppm = errors.ppm[errors.verdict == verdict]
        axes.hist(ppm, _BINS, range=(-reach, reach), color=_COLOURS[verdict], edgecolor="white")
        beyond = f", {n:,} beyond ±{reach:g} ppm" if (n := (ppm.abs() > reach).sum()) else ""
        axes.set(title=f"{title} ({len(ppm):,}{beyond})", xlabel="Precursor error (ppm)")
        axes.set(ylabel="PSMs", ylim=(0, max(axes.get_ylim()[1], 1)))
        axes.yaxis.get_major_locator().set_params(integer=True)
    caption = (
        "Precursor errors of the PSMs that passed and that failed. True matches gather near zero, "
        "and chance matches spread evenly."
    )
    yield Picture("precursor_errors", caption, figure)
