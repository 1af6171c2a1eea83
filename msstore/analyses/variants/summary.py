"""What a run tells its user, from the rows of `variant_psms`."""

from __future__ import annotations

import pandas as pd

from msstore.analyses.variants.spec import CONFIDENT, VariantParameters
from msstore.chem.shifts import COMMON_SHIFTS, common_modification
from msstore.contract.task import Summary, Warn
from msstore.errors import counted

SUMMARY_COLUMNS = (
    "input_row", "sub_pos", "sequence", "verdict", "reason", "detail", "is_decoy", "is_canonical",
    "passes_flanking_rule", "mimicked_modification", "reference_peptide", "precursor_fits",
    "mass_difference_da", "is_confident", "best_alternative", "accepted",
)  # fmt: skip
_BAD_CELLS = ("unreadable peptide", "unreadable position", "position out of range")


def are_accepted(psms: pd.DataFrame) -> pd.Series:
    """A target of which the table does not say is taken to have been filtered."""
    return ~psms.accepted.eq(False) & ~psms.is_decoy


def summarize(psms: pd.DataFrame, engine: str = "") -> Summary:
    passed, failed, skipped = (psms[psms.verdict == v] for v in ("pass", "fail", "skipped"))
    n_checked, n_rows = len(passed) + len(failed), psms.input_row.nunique()
    n_peptides, n_confirmed = psms.sequence.nunique(), passed.sequence.nunique()
    lines = [
        f"{len(passed):,} of {counted(n_checked, 'checked position')} passed, in "
        f"{counted(n_rows, f'{engine} row'.strip())}. {n_confirmed:,} of "
        f"{counted(n_peptides, 'peptide')} passed at least once."
    ]
    for label, rows in (("Passed", passed), ("Failed", failed), ("Skipped", skipped)):
        if len(rows):
            listed = _tally(rows.reason)
            lines.append(f"{label}: {len(rows):,}" + (f" ({listed})." if listed else "."))
    n_decoys = int(passed.is_decoy.sum())
    caveats = {
        "only by the proline exception": _count(passed, "passes_flanking_rule", False),
        "with the mass of a common modification": _count(passed, "mimicked_modification"),
        "on a canonical peptide": _count(passed, "is_canonical", True),
        "on a decoy": n_decoys,
    }
    if any(caveats.values()):
        listed = "; ".join(f"{n:,} {caveat}" for caveat, n in caveats.items() if n)
        lines.append(f"Passes to doubt: {listed}.")
    metrics = {
        "n_rows": n_rows,
        "n_passed": len(passed),
        "n_failed": len(failed),
        "n_skipped": len(skipped),
        "n_peptides": n_peptides,
        "n_peptides_passed": n_confirmed,
    }
    if "is_confident" not in psms:  # An imported table has no spectra to score.
        return Summary(lines, metrics, len(passed) - n_decoys)
    confident = psms[psms.is_confident.eq(True)]
    found = confident[are_accepted(confident)]
    refused = psms[~are_accepted(psms) & ~psms.is_decoy].input_row.nunique()
    if n_checked:
        lines.insert(
            1,
            f"Confident (site probability at least {CONFIDENT:g}): {len(confident):,} of "
            f"{counted(n_checked, 'checked position')}. Counting accepted matches only: "
            f"{len(found):,}, in {counted(found.sequence.nunique(), 'peptide')}.",
        )
    if len(unsure := passed[passed.is_confident.eq(False)]):
        kinds = _tally(unsure.best_alternative.str.partition(":")[0])
        lines.append(f"Passed but not confident: {len(unsure):,} (best alternative: {kinds}).")
    if refused:
        lines.append(
            f"{counted(refused, 'match', 'matches')} {'is' if refused == 1 else 'are'} not "
            "accepted, for a q-value above --fdr or a rank below the first, and so no finding."
        )
    metrics |= {
        "n_confident": len(confident),
        "n_peptides_confident": found.sequence.nunique(),
        "n_not_accepted": refused,
    }
    return Summary(lines, metrics, len(found))


def _tally(values: pd.Series) -> str:
    counts = values.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    return ", ".join(f"{value} {n:,}" for value, n in counts.items())


def _count(rows: pd.DataFrame, column: str, value: bool | None = None) -> int:
    """Rows with that value, or with any; none if the run lacks the column."""
    if column not in rows:
        return 0
    return int((rows[column].notna() if value is None else rows[column].eq(value)).sum())


def warn_of_doubts(psms: pd.DataFrame, parameters: VariantParameters, warn: Warn) -> None:
    for reason, rows in psms[psms.reason.isin(_BAD_CELLS)].groupby("reason"):
        first = rows.iloc[0]
        warn(
            f"Skipped {counted(rows.input_row.nunique(), 'row')}: {reason}. The first is data row "
            f"{first.input_row}, {first.detail}."
        )
    placed = psms[psms.sub_pos.notna() & (psms.verdict != "skipped")]
    unexplained = placed[placed.is_canonical.eq(False) & placed.reference_peptide.isna()]
    if len(unexplained):
        warn(
            f"For {counted(unexplained.input_row.nunique(), 'row')} no reference protein differs "
            f"from the peptide at sub_pos alone (first: data row {unexplained.input_row.iloc[0]}). "
            "The table's position was checked."
        )
    if psms.is_canonical.eq(True).all():
        warn("Every peptide is canonical. Does the FASTA file hold the variant sequences too?")
    _warn_of_precursors(psms.drop_duplicates("input_row"), parameters.precursor_ppm, warn)


def _warn_of_precursors(rows: pd.DataFrame, limit_ppm: float, warn: Warn) -> None:
    misfits = rows[rows.precursor_fits.eq(False)]
    if misfits.empty:
        return
    warn(
        f"In {len(misfits):,} of {counted(rows.precursor_fits.count(), 'row')} the peptide's mass "
        f"is over {limit_ppm:g} ppm from the precursor's, isotope errors allowed (first: data row "
        f"{misfits.input_row.iloc[0]}). {_likely_cause(misfits.mass_difference_da)}"
    )


def _likely_cause(differences: pd.Series) -> str:
    """A forgotten fixed modification leaves once or twice its mass unexplained in many rows."""
    sample = differences.head(1000)
    names = pd.Series(
        [common_modification(d, 0.03) or common_modification(d / 2, 0.015) for d in sample]
    ).value_counts()
    if names.empty or names.iloc[0] < len(sample) / 4:
        return "A wrong file or scan, or a missing --fixed-mod, would do that."
    name = names.index[0]
    return (
        f"The difference is often that of {name} ({COMMON_SHIFTS[name]:+.3f} Da). "
        "If the search had it as a fixed modification, add --fixed-mod."
    )
