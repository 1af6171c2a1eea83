"""Annotated spectra: the evidence for one verdict on one page."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from textwrap import shorten
from typing import Any

import numpy as np

from msstore.chem.fragments import PeakFinder
from msstore.chem.masses import AMMONIA, WATER
from msstore.chem.shifts import COMMON_SHIFTS
from msstore.contract.stored import StoredRun
from msstore.report.plotting import GREEN, GREY
from msstore.report.presenter import Picture
from msstore.report.variants.drawing import (
    SERIES_COLOURS,
    Ion,
    Label,
    corner_note,
    draw_labels,
    draw_ladder,
    ion_labels,
    last_mz,
    page,
)
from msstore.report.variants.separating import Separation, separating_ions
from msstore.report.variants.stored_psms import (
    PeakList,
    Selection,
    StoredPsm,
    load_peaks,
    select_psms,
)

_LOSSES = {"H2O": WATER, "NH3": AMMONIA}
_PHOSPHO = COMMON_SHIFTS["Phospho"]
_EXTRA_TOLERANCE_DA = 0.02
_RIVAL_COLOUR = "#7B3294"
_LISTED_IONS = 8


def annotated_spectra(
    run: StoredRun,
    selection: Selection | None = None,
    *,
    limit: int | None = None,
    neutral_losses: bool = False,
    labels: Mapping[float, str] | None = None,
) -> Iterator[Picture]:
    """One picture per PSM and position. Losses and `labels`, by m/z, are matched at 0.02 Da."""
    psms = select_psms(run, selection or Selection())[:limit]
    return draw_spectra(run, psms, neutral_losses=neutral_losses, labels=labels)


def draw_spectra(
    run: StoredRun,
    psms: Sequence[StoredPsm],
    *,
    neutral_losses: bool = False,
    labels: Mapping[float, str] | None = None,
) -> Iterator[Picture]:
    spectra, ions = load_peaks(run, psms), _stored_ions(run, psms)
    for psm in psms:
        peaks, matched = spectra[psm.spectrum], ions[psm.row["input_row"]]
        wanted = [(mz, text, GREEN) for mz, text in (labels or {}).items()]
        if neutral_losses:
            wanted += [(mz, text, "0.35") for mz, text in _losses(psm, matched)]
        separation = separating_ions(psm, peaks, run.record.parameters["tolerance"])
        yield _picture(psm, peaks, matched, _extra_labels(peaks, wanted), separation)


def _stored_ions(run: StoredRun, psms: Sequence[StoredPsm]) -> dict[int, list[Ion]]:
    rows = run.query(
        "SELECT input_row, series, ion_number, ion_charge, observed_mz, intensity "
        "FROM variant_ions WHERE run_id = $run "
        "AND input_row IN (SELECT unnest($rows::INTEGER[])) ORDER BY ALL",
        rows=[psm.row["input_row"] for psm in psms],
    )
    ions = defaultdict(list)
    for input_row, *ion in rows.itertuples(index=False):
        ions[input_row].append(Ion(*ion))
    return ions


def _losses(psm: StoredPsm, ions: Sequence[Ion]) -> Iterator[tuple[float, str]]:
    """From the matched ions only: a loss without its ion is as likely to be chance."""
    shifts = np.array(psm.peptide.residue_shifts())
    for ion in ions:
        own = shifts[: ion.number] if ion.series == "b" else shifts[-ion.number :]
        has_phosphate = bool((np.abs(own - _PHOSPHO) < 0.01).any())
        for name, mass in (
            _LOSSES | ({"H3PO4": _PHOSPHO + WATER} if has_phosphate else {})
        ).items():
            charge = f" {ion.charge}+" if ion.charge > 1 else ""
            yield ion.mz - mass / ion.charge, f"{ion.name}-{name}{charge}"


def _extra_labels(peaks: PeakList, wanted: Sequence[tuple[float, str, str]]) -> list[Label]:
    if not len(peaks.mz) or not wanted:
        return []
    nearest = PeakFinder(peaks.mz).nearest(np.array([mz for mz, _, _ in wanted]))
    return [
        Label(peaks.mz[peak], peaks.intensity[peak], text, colour)
        for (mz, text, colour), peak in zip(wanted, nearest, strict=True)
        if abs(peaks.mz[peak] - mz) < _EXTRA_TOLERANCE_DA
    ]


def _picture(
    psm: StoredPsm,
    peaks: PeakList,
    ions: list[Ion],
    extra: list[Label],
    separation: Separation | None,
) -> Picture:
    row = psm.row
    figure, ladder, axes = page(row["peptide"])
    draw_ladder(ladder, psm, ions)
    labels = ion_labels(psm, ions) + extra
    if separation:
        named = {ion.label for ion in ions}
        labels += [
            Label(ion.mz, ion.intensity, ion.label, SERIES_COLOURS[ion.series])
            for ion in separation.for_claim
            if ion.label not in named
        ]
        labels += [
            Label(ion.mz, ion.intensity, f"alt {ion.label}", _RIVAL_COLOUR)
            for ion in separation.for_alternative
        ]
    axes.vlines(peaks.mz, 0, peaks.intensity, color=GREY, lw=0.7)
    if labels:
        mz, heights, _, colours, _ = zip(*labels, strict=True)
        axes.vlines(mz, 0, heights, colors=colours, lw=1.2)
    axes.set(ylabel="Intensity", ylim=(0, (row["max_intensity"] or 1) * 1.45))
    axes.set_xlim(peaks.mz.min(initial=150) - 30, last_mz(peaks, labels))
    if (median := row["median_intensity"]) is not None:
        axes.axhline(median, color="black", lw=0.7, ls="--")
        beside = {"transform": axes.get_yaxis_transform(), "va": "bottom", "size": 8}
        axes.text(1.002, median, "median", **beside)
    draw_labels(axes, labels)
    if separation:
        _mark_separation(axes, separation)
    corner_note(axes, [psm.origin(), *_findings(psm), *_confidence(psm)])
    name = f"row{row['input_row']}_{row['sequence'][:60]}" + (f"_{psm.site}" if psm.site else "")
    caption = (
        f"{row['peptide']}: {row['verdict']} ({row['reason']}). The substituted residue and the "
        "ions that flank it are highlighted; the dashed line is the median intensity."
    )
    if separation:
        caption += " Rings mark the ions that separate the claim from its best alternative."
    return Picture(name, caption, figure)


def _mark_separation(axes: Any, separation: Separation) -> None:
    for ions, whose, colour in (
        (separation.for_claim, "claim", "black"),
        (separation.for_alternative, "alternative", _RIVAL_COLOUR),
    ):
        names = [ion.label for ion in ions[:_LISTED_IONS]] + ["..."] * (len(ions) > _LISTED_IONS)
        axes.scatter(
            [ion.mz for ion in ions],
            [ion.intensity for ion in ions],
            s=110,
            facecolors="none",
            edgecolors=colour,
            zorder=4,
            clip_on=False,
            label=f"Only for the {whose}: {', '.join(names) or 'none'}",
        ).set_in_layout(False)
    title = f"Separating ions seen, of {separation.n_possible} possible"
    style = {"fontsize": 9, "title_fontsize": 9, "frameon": False, "alignment": "left"}
    axes.legend(loc="upper left", title=title, **style).set_in_layout(False)


def _confidence(psm: StoredPsm) -> Iterator[str]:
    row = psm.row
    if (probability := row["site_probability"]) is not None:
        word = "CONFIDENT" if row["is_confident"] else "NOT CONFIDENT"
        yield f"{word}: site probability {probability:.3f}"
        yield f"Best alternative, {shorten(row['best_alternative'], 90, placeholder=' ...')}"
    if row["accepted"] is False:
        q_value = "" if row["q_value"] is None else f" (q = {row['q_value']:.2g})"
        yield f"The match is not accepted{q_value}"


def _findings(psm: StoredPsm) -> Iterator[str]:
    row = psm.row
    verdict = f"{row['verdict'].upper()}: {row['reason']}"
    if psm.site:
        change = " ".join(filter(None, [row["gene"] or row["accession"], row["substitution"]]))
        site = f"{row['sequence'][psm.site - 1]} at position {psm.site}"
        verdict = f"{site}{f' ({change})' if row['substitution'] else ''}. {verdict}"
    yield verdict
    if row["verdict"] != "skipped":
        ions, total = ("Flanking", row["flanking_intensity"])
        if row["reason"].startswith("proline"):
            ions, total = ("Supporting", row["support_intensity"])
        yield f"{ions} ions sum to {_shown(total)}; the median is {_shown(row['median_intensity'])}"
    if row["mimicked_modification"]:
        yield f"The substitution has the mass of the modification {row['mimicked_modification']}"
    if row["precursor_fits"] is False:
        yield f"The precursor is {row['mass_difference_da']:+.3f} Da from the peptide's mass"


def _shown(intensity: float) -> str:
    return f"{intensity:,.0f}" if intensity >= 100 else f"{intensity:.3g}"
