"""`imaging run`: from images and a candidate list to putative proteins in each region."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from msstore.analyses.imaging.checks import read_outline, require_matching_list
from msstore.analyses.imaging.colocalization import choose_ions, colocalization
from msstore.analyses.imaging.findings import emit_findings
from msstore.analyses.imaging.pepscore import Pepscores
from msstore.analyses.imaging.search import Findings, Level, SearchSpace, search_region
from msstore.analyses.imaging.sections import Region, Section, read_section
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.analyses.imaging.summary import summarize, warn_about_region
from msstore.analyses.imaging.threads import in_threads
from msstore.contract.sources import Source
from msstore.contract.task import Progress, Summary, Task
from msstore.formats.imzml.ion_images import read_ion_images

_MATCH_COLUMNS = (*Pepscores._fields, "observed_mz", "pepscore_rank", "formula_q_value")
_GROUPING_COLUMNS = ("protein_coverage", "is_assigned", "accepted")


def compute(task: Task[ImagingParameters]) -> Summary:
    parent = task.parents["candidates"]
    require_matching_list(parent.record, task.parameters)
    task.emit("features", parent.tables["features"])
    with ThreadPoolExecutor(1) as pool:  # While the first file is read.
        space = pool.submit(SearchSpace.of, parent, task.parameters)
        sections = _sections(task)
        first = next(sections)
    search = _Search(task, space.result())
    names = _file_names(task.inputs["files"], task)
    for position, (name, section) in enumerate(
        zip(names, chain([first], sections), strict=True), 1
    ):
        for message in section.warnings:
            task.warn(message)
        task.emit("imaging_files", {"file": name, "position": position, **section.file})
        if section.pixels:
            task.emit("imaging_pixels", {"file": name, **section.pixels})
        search.add(name, section)
    targets = emit_findings(task, pd.concat(search.targets), parent.frame("features"))
    return summarize(task.parameters, parent.record, pd.DataFrame(search.regions), targets)


def _file_names(sources: Sequence[Source], task: Task[ImagingParameters]) -> list[str]:
    names: list[str] = []
    seen: Counter[str] = Counter()
    for source in sources:
        seen[source.name] += 1
        names.append(source.name + f" ({seen[source.name]})" * (seen[source.name] > 1))
        if names[-1] != source.name:
            task.warn(
                f"Several files are named {source.name}; {source} is listed as '{names[-1]}'."
            )
    return names


def _sections(task: Task[ImagingParameters]) -> Iterator[Section]:
    sources = task.inputs["files"]
    outline = read_outline(task.inputs, task.parameters, task.warn)
    read = partial(read_section, parameters=task.parameters, outline=outline)
    if len(sources) == 1:
        yield read(sources[0], progress=task.progress, cores=task.workers.count)
        return
    with task.progress.step("Files", len(sources)) as advance:
        progress = task.progress if task.workers.count == 1 and not task.workers.is_remote else None
        for section in task.workers.map(partial(read, progress=progress or Progress()), sources):
            yield section
            advance(1)


@dataclass
class _Search:
    """Searches one file after another, emits what it finds, and keeps what the summary needs."""

    task: Task[ImagingParameters]
    space: SearchSpace
    n_matches: int = 0
    regions: list[dict[str, Any]] = field(default_factory=list)
    targets: list[pd.DataFrame] = field(default_factory=list)

    def add(self, file: str, section: Section) -> None:
        scored, assigned = [], []
        means = [region.peaks for region in section.regions]
        search = partial(
            search_region, regions=means, space=self.space, parameters=self.task.parameters
        )
        results = in_threads(search, range(len(means)), self.task.workers.count)
        with self.task.progress.step(f"Searching {file}", len(section.regions)) as advance:
            for position, (region, found) in enumerate(
                zip(section.regions, results, strict=True), 1
            ):
                place = {"file": file, "region": region.name}
                self._emit_region(place, position, region, found)
                self._emit_matches(place, found)
                scored.append(found.proteins.assign(**place))
                assigned.append(_assigned_targets(found).assign(region=region.name))
                advance(1)
        proteins = pd.concat(scored, ignore_index=True)
        alike = self._emit_images(file, section, pd.concat(assigned, ignore_index=True))
        if len(alike):
            proteins = proteins.merge(alike, "left", ["region", "protein", "decoy_number"])
        self.task.emit("imaging_proteins", proteins)
        self.targets.append(proteins[proteins.decoy_number == 0])

    def _emit_region(
        self, place: dict[str, str], position: int, region: Region, found: Findings
    ) -> None:
        peaks, error = region.peaks, found.mass_error
        row = {
            **place,
            "position": position,
            "n_pixels": region.n_pixels,
            "n_peaks": len(peaks.mz),
            "n_searched": int(found.is_searched.sum()),
            "n_accepted": int(found.proteins.accepted.sum()),
            "mass_offset_ppm": error.offset if error else None,
            "mass_spread_ppm": error.spread if error else None,
            "intensity_scale": found.intensity_scale,
        }
        for name, level in (("peptide", found.peptide_level), ("protein", found.protein_level)):
            row[f"{name}_cutoff"] = level.cutoff if np.isfinite(level.cutoff) else None
            self._emit_curve({**place, "level": name}, level)
        self.regions.append(row)
        self.task.emit("imaging_regions", row)
        numbers = {"peak": np.arange(len(peaks.mz)) + 1, "is_searched": found.is_searched}
        self.task.emit("imaging_peaks", {**place, **numbers, **peaks._asdict()})
        warn_about_region(self.task, place, found)

    def _emit_curve(self, place: dict[str, str], level: Level) -> None:
        if level.curve:
            names = ("score", "n_targets", "n_decoys", "fdr", "smoothed_fdr")
            points = {"point": np.arange(len(level.curve.scores)) + 1}
            columns = dict(zip(names, level.curve, strict=True))
            self.task.emit("imaging_fdr_curves", {**place, **points, **columns})

    def _emit_matches(self, place: dict[str, str], found: Findings) -> None:
        candidates, rows = found.matches.candidates, found.matches.rows
        self.task.emit(
            "imaging_matches",
            {
                "match_number": np.arange(len(rows)) + self.n_matches + 1,
                **place,
                **{name: candidates[name] for name in candidates.column_names},
                **{name: rows[name].to_numpy() for name in _MATCH_COLUMNS + _GROUPING_COLUMNS},
            },
        )
        self.n_matches += len(rows)

    def _emit_images(self, file: str, section: Section, assigned: pd.DataFrame) -> pd.DataFrame:
        """Returns the co-localization of the proteins whose images were kept."""
        image, ppm = section.image, section.file.get("image_ppm", 0)
        if image is None or not len(mz := choose_ions(assigned, len(image), ppm)):
            return pd.DataFrame()
        normalize = self.task.parameters.normalize == "tic"
        with self.task.progress.step(f"Ion images of {file}", len(image)) as advance:
            images = read_ion_images(
                image, mz, ppm, normalize=normalize, cores=self.task.workers.count, advance=advance
            )
        lists = pa.ListArray.from_arrays(np.arange(len(mz) + 1) * len(image), images.T.ravel())
        self.task.emit("imaging_ion_images", {"file": file, "mz": mz, "intensities": lists})
        return colocalization(assigned, mz, images, ppm)


def _assigned_targets(found: Findings) -> pd.DataFrame:
    rows, proteins = found.matches.rows, found.proteins
    ions = rows.loc[rows.is_assigned & ~rows.is_decoy, ["protein", "observed_mz", "intensity"]]
    return ions.merge(proteins.loc[proteins.decoy_number == 0, ["protein", "score", "accepted"]])
