"""The figures of an imported search. The store counts, so that no figure loads every match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from msstore.contract.stored import StoredRun
from msstore.report.plotting import BLUE, RED, panels
from msstore.report.presenter import Picture

if TYPE_CHECKING:
    import pandas as pd

_BINS, _MAX_LABELS, _MAX_MODIFICATIONS, _LABEL_LENGTH = 60, 40, 12, 28


def figures(run: StoredRun) -> Iterator[Picture]:
    yield from _files(run)
    yield from _scores(run)
    table, condition, noun = _described_rows(run)
    rows = f"{table} WHERE run_id = $run AND {condition}"
    if table == "psms":
        yield from _mass_errors(run, rows, noun)
    yield from _charges(run, rows, noun)
    yield from _missed_cleavages(run, rows, noun)
    yield from _modifications(run, rows, noun)
    yield from _intensities(run)


def _described_rows(run: StoredRun) -> tuple[str, str, str]:
    """The accepted matches; failing those, the best targets, or else the quantities."""
    counts = run.query(
        "SELECT count(*) AS n, count(*) FILTER (WHERE accepted) AS n_accepted "
        "FROM psms WHERE run_id = $run"
    ).iloc[0]
    if counts.n_accepted:
        return "psms", "accepted", "accepted matches"
    if counts.n:
        return "psms", "NOT is_decoy AND coalesce(rank, 1) <= 1", "best targets (none accepted)"
    return "peptide_quantities", "accepted IS NOT FALSE", "quantities"


def _name_ticks(axis: Any, names: list[str], noun: str) -> None:
    """Long names are cut at the front, since files of one study differ at the end."""
    if len(names) > _MAX_LABELS:
        axis.set_xlabel(f"{noun}, in order of name")
        return
    short = [n if len(n) <= _LABEL_LENGTH else f"…{n[1 - _LABEL_LENGTH :]}" for n in names]
    axis.set_xticks(range(len(names)), short, rotation=45, ha="right", size=8)


def _files(run: StoredRun) -> Iterator[Picture]:
    files = run.query("FROM search_files WHERE run_id = $run AND n_psms IS NOT NULL ORDER BY file")
    if files.empty or not files.n_psms.any():
        return
    titles = {"n_psms": "Matches", "n_peptides": "Peptides", "n_proteins": "Proteins"}
    figure, axes = panels(3, columns=1, size=(9, 1.8), sharex=True)
    for axis, (column, title) in zip(axes, titles.items(), strict=True):
        axis.bar(range(len(files)), files[column].astype(float))
        axis.set(ylabel=title, xlim=(-1, max(len(files), 6)))
    _name_ticks(axes[-1], list(files.file_stem), "Files")
    caption = "Accepted identifications in each file. A low bar points to a poor injection."
    yield Picture("identifications", caption, figure)


def _histogram(run: StoredRun, value: str, rows: str, tail: float) -> pd.DataFrame:
    """Counts by bin and `is_decoy`. The share `tail` at each end goes into the outermost bins."""
    return run.query(
        f"WITH v AS (SELECT {value} AS x, is_decoy FROM {rows} AND isfinite({value})), "
        f"span AS (SELECT quantile_cont(x, {tail}) AS low, greatest(quantile_cont(x, {1 - tail}) "
        f"- low, 1e-6) / {_BINS} AS width, median(x) AS middle FROM v) "
        f"SELECT low + width * least(greatest(floor((x - low) / width), 0), {_BINS - 1}) AS edge, "
        "width, middle, is_decoy, count(*) AS n FROM v, span GROUP BY ALL"
    )


def _scores(run: StoredRun) -> Iterator[Picture]:
    rows = (
        "psms WHERE run_id = $run AND coalesce(rank, 1) <= 1 AND score_name IS NOT DISTINCT FROM "
        "(SELECT score_name FROM searches WHERE run_id = $run)"
    )
    search = run.arrow("FROM searches WHERE run_id = $run").to_pylist()[0]
    name, direction = search["score_name"] or "Score", search["is_higher_better"]
    lowest = run.query(f"SELECT coalesce(min(score), 0) FROM {rows}").iloc[0, 0]
    value = "score"
    if direction is False and lowest >= 0:  # E-values and PEPs span many powers of ten.
        floor = f"(SELECT min(score) FROM {rows} AND score > 0)"
        value, name = f"-log10(greatest(score, coalesce({floor}, 1)))", f"-log10 {name}"
    bins = _histogram(run, value, f"{rows} AND score IS NOT NULL", 0.001)
    if bins.empty:
        return
    figure, (axis,) = panels()
    for is_decoy, part in bins.groupby("is_decoy"):
        label, shade = ("Decoys", RED) if is_decoy else ("Targets", BLUE)
        axis.bar(part.edge, part.n, part.width, align="edge", color=shade, alpha=0.6, label=label)
    axis.set(xlabel=name, ylabel="Best-ranked matches")
    axis.legend(frameon=False)
    advice = (
        "Decoys should match the poor end of the targets in place and height."
        if bins.is_decoy.any()
        else "The file holds no decoys."
    )
    yield Picture("scores", f"Scores of targets and decoys. {advice}", figure)


def _mass_errors(run: StoredRun, rows: str, noun: str) -> Iterator[Picture]:
    bins = _histogram(run, "mass_error_ppm", rows, 0.005)
    if bins.empty:
        return
    figure, (axis,) = panels()
    axis.bar(bins.edge, bins.n, bins.width, align="edge")
    axis.axvline(0, color="black", lw=0.7)
    axis.set(xlabel="Precursor mass error (ppm)", ylabel=noun.capitalize())
    caption = f"Mass error, with a median of {bins.middle[0]:.2f} ppm. It should centre on 0."
    yield Picture("mass_error", caption, figure)


def _shares(counts: pd.DataFrame, label: str, noun: str) -> Any:
    figure, (axis,) = panels()
    bars = axis.bar(counts.x.astype(int), counts.n)
    axis.bar_label(bars, [f"{share:.0%}" for share in counts.n / counts.n.sum()], size=8)
    axis.set(xlabel=label, ylabel=noun.capitalize(), xticks=counts.x.astype(int))
    return figure


def _charges(run: StoredRun, rows: str, noun: str) -> Iterator[Picture]:
    counts = run.query(
        f"SELECT charge AS x, count(*) AS n FROM {rows} AND x IS NOT NULL GROUP BY x"
    )
    if len(counts):
        yield Picture("charges", "Precursor charges.", _shares(counts, "Charge", noun))


def _missed_cleavages(run: StoredRun, rows: str, noun: str) -> Iterator[Picture]:
    counts = run.query(
        "SELECT length(regexp_replace(regexp_replace(sequence, '[KR]P|.$', '', 'g'), '[^KR]', '', "
        f"'g')) AS x, count(*) AS n FROM {rows} AND sequence IS NOT NULL GROUP BY x"
    )
    if len(counts):
        caption = "Missed cleavages, if the enzyme was trypsin: K or R inside, and not before P."
        yield Picture("missed_cleavages", caption, _shares(counts, "Missed cleavages", noun))


def _modifications(run: StoredRun, rows: str, noun: str) -> Iterator[Picture]:
    from msstore.report.search.modifications import name_of, site_of, tags_of

    forms = run.query(
        f"SELECT peptidoform, count(*) AS n FROM {rows} AND peptidoform IS NOT NULL GROUP BY ALL"
    )
    if forms.empty:
        return
    counts: Counter[str] = Counter()
    for text, n in zip(forms.peptidoform, forms.n, strict=True):
        names = {f"{name_of(tag)} ({site_of(form, at)})" for form, at, tag in tags_of(text)}
        counts.update(dict.fromkeys(sorted(names) or ["Unmodified"], n))
    labels, heights = zip(*reversed(counts.most_common(_MAX_MODIFICATIONS)), strict=True)
    figure, (axis,) = panels()
    axis.barh([label[:40] for label in labels], heights)
    axis.set(xlabel=noun.capitalize(), ylim=(-0.7, max(len(labels), 4) - 0.3))
    axis.tick_params(axis="y", labelsize=8)
    yield Picture("modifications", "The commonest modifications, by site.", figure)


def _intensities(run: StoredRun) -> Iterator[Picture]:
    samples = run.arrow(
        "SELECT sample, quantile_cont(log10(intensity), [0.05, 0.25, 0.5, 0.75, 0.95]) AS q FROM "
        "(FROM peptide_quantities WHERE run_id = $run AND accepted IS NOT FALSE AND intensity > 0) "
        "GROUP BY sample ORDER BY sample"
    )
    if not len(samples):
        return
    low, lower, middle, upper, high = zip(*samples["q"].to_pylist(), strict=True)
    places = range(len(samples))
    figure, (axis,) = panels(size=(9, 3.8))
    axis.vlines(places, low, high, color=BLUE, lw=0.7)
    axis.vlines(places, lower, upper, color=BLUE, lw=min(12, 350 / len(samples)))
    axis.plot(places, middle, "_", color="black", markersize=min(16, 450 / len(samples)))
    axis.set(ylabel="log10 intensity", xlim=(-1, len(samples)))
    _name_ticks(axis, samples["sample"].to_pylist(), "Samples")
    caption = "Intensities of each sample: the median, the quartiles, and 5% to 95%."
    yield Picture("intensities", caption, figure)
