"""Searching one file after another, and emitting what is found.

Acceptance is known only once every region is searched, so the rows that depend on it wait.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from msstore.analyses.imaging.colocalization import choose_ions, colocalization
from msstore.analyses.imaging.hints import Outcome, hints_for, region_warnings
from msstore.analyses.imaging.pepscore import Pepscores
from msstore.analyses.imaging.recalibration import offsets_of
from msstore.analyses.imaging.run_fdr import with_run_q_values
from msstore.analyses.imaging.search import Findings, Level, search_region
from msstore.analyses.imaging.search_space import SearchSpace
from msstore.analyses.imaging.searched_peaks import searched_peaks
from msstore.analyses.imaging.sections import Region, Section
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.analyses.imaging.threads import in_threads
from msstore.arrays import Flags
from msstore.contract.task import Task
from msstore.formats.imzml.ion_images import read_ion_images

_MATCH_COLUMNS = (
    *Pepscores._fields,
    *("observed_mz", "pepscore_rank", "formula_q_value", "corrected_error_ppm"),
    *("protein_coverage", "is_assigned"),
)
_MANY_CANDIDATES = 1_000_000  # Two regions at once would then take much memory and save little.
_EMITTED_ROWS = 30_720  # Writing needs several copies of them.
_PLACE = ["file", "region"]


@dataclass
class Results:
    """`drifts` has the lowest and highest shift of each aligned image, outliers aside."""

    task: Task[ImagingParameters]
    space: SearchSpace
    drifts: dict[str, tuple[float, float]] = field(default_factory=dict)
    _n_matches: int = 0
    _regions: list[dict[str, Any]] = field(default_factory=list)
    _proteins: list[pd.DataFrame] = field(default_factory=list)
    _assigned: list[tuple[dict[str, str], pa.Table]] = field(default_factory=list)

    def add(self, file: str, section: Section) -> None:
        task, space, parameters = self.task, self.space, self.task.parameters
        self._emit_file(file, section)
        means = [region.peaks for region in section.regions]
        peaks = [searched_peaks(n, means, space.charges, parameters) for n in range(len(means))]
        offsets = [0.0] * len(peaks)
        if space.clusters:
            offsets = offsets_of([p.monoisotopic for p in peaks], space.clusters, parameters.window)

        def search(index: int) -> Findings:
            return search_region(peaks[index], offsets[index], space, parameters)

        cores = task.workers.count if len(space.candidates) < _MANY_CANDIDATES else 1
        scored, assigned, outcomes = [], [], []
        with task.progress.step(f"Searching {file}", len(means)) as advance:
            searches = in_threads(search, range(len(means)), cores)
            for index, region in enumerate(section.regions):
                found, is_searched = next(searches), peaks[index].is_searched
                place = {"file": file, "region": region.name}
                self._emit_region(place, index + 1, region, is_searched, found)
                self._emit_matches(place, found)
                for message in region_warnings(place, region.peaks, is_searched, found, parameters):
                    task.warn(message)
                scored.append(found.proteins.assign(**place))
                assigned.append(_assigned_targets(found).assign(region=region.name))
                n_peaks = len(peaks[index].monoisotopic.mz)
                scores = found.proteins.score[found.proteins.accepted].to_numpy()
                outcomes.append(Outcome(n_peaks, scores, found.mass_error))
                del found
                advance(1)
        for message in hints_for(file, section, outcomes, space, parameters):
            task.warn(message)
        proteins = pd.concat(scored, ignore_index=True)
        alike = self._emit_images(file, section, pd.concat(assigned, ignore_index=True))
        if len(alike):
            proteins = proteins.merge(alike, "left", ["region", "protein", "decoy_number"])
        self._proteins.append(proteins)

    def finish(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Emit the rows that waited. Returns the regions, and the target proteins in each."""
        entries = pd.concat(self._proteins, ignore_index=True)
        n_searched = sum(row["n_searched"] > 0 for row in self._regions)
        entries = with_run_q_values(
            entries, n_searched, self.space.n_shuffles, self.task.parameters
        )
        self.task.emit("imaging_proteins", entries.drop(columns="finding_q_value"))
        accepted = {key: rows.protein for key, rows in entries[entries.accepted].groupby(_PLACE)}
        for row, (place, matches) in zip(self._regions, self._assigned, strict=True):
            proteins = accepted.get((place["file"], place["region"]), [])
            row["n_accepted"] = len(proteins)
            self._emit_rows(place, matches, np.isin(matches["protein"].to_numpy(), proteins))
        regions = pd.DataFrame(self._regions)
        self.task.emit("imaging_regions", regions)
        return regions, entries[entries.decoy_number == 0]

    def _emit_file(self, file: str, section: Section) -> None:
        for message in section.warnings:
            self.task.warn(message)
        position = len(self._proteins) + 1
        self.task.emit("imaging_files", {"file": file, "position": position, **section.file})
        if section.acquisition:
            self.task.emit("files", section.acquisition.row(file))
        if section.pixels:
            self.task.emit("imaging_pixels", {"file": file, **section.pixels})
        if not np.isnan(shifts := section.pixels.get("mass_shift_ppm", np.nan)).all():
            low, high = np.nanquantile(shifts, [0.01, 0.99])
            self.drifts[file] = (low, high)

    def _emit_region(
        self,
        place: dict[str, str],
        position: int,
        region: Region,
        is_searched: Flags,
        found: Findings,
    ) -> None:
        peaks, error = region.peaks, found.mass_error
        row = {
            **place,
            "position": position,
            "n_pixels": region.n_pixels,
            "n_peaks": len(peaks.mz),
            "n_searched": int(is_searched.sum()),
            "mass_offset_ppm": found.mass_offset,
            "mass_spread_ppm": error.spread if error else None,
            "intensity_scale": found.intensity_scale,
            "recalibration_ppm": found.recalibration,
        }
        for name, level in (("peptide", found.peptide_level), ("protein", found.protein_level)):
            row[f"{name}_cutoff"] = level.cutoff if np.isfinite(level.cutoff) else None
            self._emit_curve({**place, "level": name}, level)
        self._regions.append(row)
        numbers = {"peak": np.arange(len(peaks.mz)) + 1, "is_searched": is_searched}
        self.task.emit("imaging_peaks", {**place, **numbers, **peaks._asdict()})

    def _emit_curve(self, place: dict[str, str], level: Level) -> None:
        if level.curve:
            names = ("score", "n_targets", "n_decoys", "fdr", "smoothed_fdr")
            points = {"point": np.arange(len(level.curve.scores)) + 1}
            columns = dict(zip(names, level.curve, strict=True))
            self.task.emit("imaging_fdr_curves", {**place, **points, **columns})

    def _emit_matches(self, place: dict[str, str], found: Findings) -> None:
        matches, rows = found.matches.candidates, found.matches.rows
        for name in _MATCH_COLUMNS:
            matches = matches.append_column(name, pa.array(rows[name].to_numpy()))
        # The rows of one formula share their scores, and side by side take half the space.
        order = np.argsort(rows.mz.to_numpy(), kind="stable")
        may_be_accepted = (rows.is_assigned & ~rows.is_decoy).to_numpy(bool)
        order = order[~may_be_accepted[order]]
        for start in range(0, len(order), _EMITTED_ROWS):
            self._emit_rows(place, matches.take(order[start : start + _EMITTED_ROWS]), False)
        self._assigned.append((place, matches.filter(may_be_accepted)))

    def _emit_rows(self, place: dict[str, str], matches: pa.Table, accepted: Flags | bool) -> None:
        columns = dict(zip(matches.column_names, matches.columns, strict=True))
        columns["match_number"] = np.arange(len(matches)) + self._n_matches + 1
        self.task.emit("imaging_matches", {**columns, **place, "accepted": accepted})
        self._n_matches += len(matches)

    def _emit_images(self, file: str, section: Section, assigned: pd.DataFrame) -> pd.DataFrame:
        """Returns the co-localization of the proteins whose images were kept."""
        image, ppm = section.image, section.file.get("image_ppm", 0)
        if image is None or not len(mz := choose_ions(assigned, len(image), ppm)):
            return pd.DataFrame()
        shifts = np.nan_to_num(section.pixels["mass_shift_ppm"])
        with self.task.progress.step(f"Ion images of {file}", len(image)) as advance:
            images = read_ion_images(
                image,
                mz,
                ppm,
                normalize=self.task.parameters.normalize == "tic",
                shifts_of=lambda block: shifts[block.pixels],
                cores=self.task.workers.count,
                advance=advance,
            )
        lists = pa.ListArray.from_arrays(np.arange(len(mz) + 1) * len(image), images.T.ravel())
        self.task.emit("imaging_ion_images", {"file": file, "mz": mz, "intensities": lists})
        return colocalization(assigned, mz, images, ppm)


def _assigned_targets(found: Findings) -> pd.DataFrame:
    rows, proteins = found.matches.rows, found.proteins
    ions = rows.loc[rows.is_assigned & ~rows.is_decoy, ["protein", "observed_mz", "intensity"]]
    return ions.merge(proteins.loc[proteins.decoy_number == 0, ["protein", "score", "accepted"]])
