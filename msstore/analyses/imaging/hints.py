"""Warnings about a search, and what the spectra suggest when it went badly.

A trial search changes no result. It only decides what the user is told.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from msstore.analyses.imaging.arrays import Peaks
from msstore.analyses.imaging.evidence import Evidence
from msstore.analyses.imaging.mass_error import MassError
from msstore.analyses.imaging.recalibration import offsets_of, recalibrated_evidence
from msstore.analyses.imaging.search import Findings, accepted_scores
from msstore.analyses.imaging.search_space import SearchSpace
from msstore.analyses.imaging.searched_peaks import searched_peaks
from msstore.analyses.imaging.sections import Section
from msstore.analyses.imaging.spec import ImagingParameters, default_window
from msstore.arrays import Flags, Floats
from msstore.chem.adducts import ADDUCTS
from msstore.errors import counted

_WIDER = 5
_PROTONATED = {"positive": "M+H", "negative": "M-H"}


@dataclass(frozen=True)
class Outcome:
    """How the search of one region went. `scores` are those of its accepted proteins."""

    n_peaks: int
    scores: Floats
    mass_error: MassError | None


def region_warnings(
    place: dict[str, str],
    peaks: Peaks,
    is_searched: Flags,
    found: Findings,
    parameters: ImagingParameters,
) -> Iterator[str]:
    rows, where = found.matches.rows, f"{place['file']}, region {place['region']}"
    is_tall = peaks.intensity > (parameters.threshold or 0) * peaks.intensity.max(initial=0)
    n_local = int((is_tall & (peaks.spread < (parameters.min_spread or 0))).sum())
    if 2 * n_local > is_tall.sum():
        yield (
            f"{where}: {n_local:,} of {counted(int(is_tall.sum()), 'peak')} above the threshold "
            "come from too few of its pixels, and were dropped. The region may be mixed or off "
            "the tissue. A lower --min-spread keeps them."
        )
    if not is_searched.any():
        yield f"{where} has no peak to search, so its result is empty."
    elif rows.empty:
        yield f"{where}: no peak matches a candidate. Check --ppm, --adduct and the m/z range."
    error = found.mass_error
    if error and error.passes(parameters.window):
        yield (
            f"{where}: mass errors of {error.offset:+.1f} ± {error.spread:.1f} ppm reach past the "
            f"window of {parameters.window:g} ppm. A wider --window-ppm may find more."
        )
    if parameters.compat and (rows.intensity[rows.is_assigned] <= 1).any():
        yield (
            f"{place['file']} has mean intensities of 1 or less, whose logarithms make Proscores "
            "meaningless. Without --compat they are rescaled."
        )
    if not parameters.is_calibrated:
        cause = "--compat" if parameters.compat else f"--decoy-mode {parameters.decoy_mode}"
        yield (
            f"With {cause} the FDR is not calibrated: most accepted proteins can be false. "
            "Use it only to compare with old results."
        )


def hints_for(
    file: str,
    section: Section,
    outcomes: Sequence[Outcome],
    space: SearchSpace,
    parameters: ImagingParameters,
) -> Iterator[str]:
    polarity, names = section.file.get("polarity"), [adduct.name for adduct in space.adducts]
    searched = {"positive" if adduct.charge > 0 else "negative" for adduct in space.adducts}
    if polarity and polarity not in searched:
        yield (
            f"{file} is marked as {polarity} ions, but was searched as {', '.join(names)}: the "
            f"polarity and the adducts disagree. Try --adduct {_PROTONATED[polarity]}."
        )
        return
    is_empty = not any(len(outcome.scores) for outcome in outcomes)
    is_unsure = is_empty or not any(o.mass_error and o.mass_error.is_firm for o in outcomes)
    doubtful = [
        index
        for index, outcome in enumerate(outcomes)
        if outcome.n_peaks and (is_unsure or _fills(outcome.mass_error, parameters.window))
    ]
    if not doubtful or not space.fingerprints:
        return
    index = max(doubtful, key=lambda index: outcomes[index].n_peaks)
    trial = _Trial(section, index, space)
    where = f"{file}, region {section.regions[index].name}"
    if hint := _wider_window(trial, outcomes[index].scores, parameters):
        yield f"{where}: {hint}"
    elif is_empty and not polarity and names in (["M+H"], ["M-H"]):
        (other,) = _PROTONATED.keys() - searched
        step = ADDUCTS[names[0]].shift - ADDUCTS[_PROTONATED[other]].shift
        if (n_accepted := len(trial.search(parameters, step)[0])) > 1:
            yield (
                f"{where}: the peaks fit {counted(n_accepted, 'protein')} as {other} ions, so the "
                f"polarity seems to be {other}. Try --adduct {_PROTONATED[other]}."
            )


def _fills(error: MassError | None, window: float) -> bool:
    return error is not None and (3 * error.spread > window or error.passes(window))


@dataclass(frozen=True)
class _Trial:
    section: Section
    index: int
    space: SearchSpace

    def search(
        self, parameters: ImagingParameters, step: float = 0
    ) -> tuple[Floats, Evidence, float]:
        """The accepted scores, the evidence and the recalibration, with `step` added to m/z."""
        space, means = self.space, [region.peaks for region in self.section.regions]
        assert space.fingerprints
        peaks = searched_peaks(self.index, means, space.charges, parameters).monoisotopic
        peaks = peaks._replace(mz=np.maximum(peaks.mz + step, 1e-6))
        offset = offsets_of([peaks], space.clusters, parameters.window)[0] if space.clusters else 0
        evidence, offset = recalibrated_evidence(space.fingerprints, peaks, offset, parameters)
        return accepted_scores(evidence, space.fingerprints, parameters), evidence, offset


def _wider_window(trial: _Trial, before: Floats, parameters: ImagingParameters) -> str | None:
    """Advice only where following it gives more evidence than the scores `before`."""
    ppm, window = min(parameters.ppm * _WIDER, 1000), min(parameters.window * _WIDER, 2000)
    scores, evidence, offset = trial.search(replace(parameters, ppm=ppm, window_ppm=window))
    error, finds_more = evidence.mass_error, len(scores) > len(before)
    is_wide = error is not None and error.spread > parameters.window * 0.6
    if scores.sum() <= before.sum() or not (finds_more or is_wide):
        return None
    found = f" of {offset + error.offset:+.0f} ± {error.spread:.0f} ppm" if error else ""
    options = f"--ppm {ppm:g}" + f" --window-ppm {window:g}" * (window != default_window(ppm))
    gain = f", and one of {window:g} ppm accepts {counted(len(scores), 'protein')}"
    return (
        f"the mass errors{found} fill or pass the window of {parameters.window:g} ppm"
        f"{gain if finds_more else ''}. Try {options}."
    )
