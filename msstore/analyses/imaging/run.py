"""`imaging run`: from images and a candidate list to putative proteins in each region."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from itertools import chain

from msstore.analyses.imaging.checks import read_outline, require_matching_list
from msstore.analyses.imaging.findings import emit_findings
from msstore.analyses.imaging.results import Results
from msstore.analyses.imaging.search_space import search_space, stored_digestion
from msstore.analyses.imaging.sections import Section, read_section, read_together
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.analyses.imaging.summary import summarize
from msstore.analyses.imaging.threads import release_memory
from msstore.contract.sources import Source
from msstore.contract.task import Progress, Summary, Task


def compute(task: Task[ImagingParameters]) -> Summary:
    parent = task.parents["candidates"]
    require_matching_list(parent.record, task.parameters)
    task.emit("features", parent.tables["features"])
    release_memory()
    digestion = stored_digestion(task)
    signs = {1 if adduct.charge > 0 else -1 for adduct in digestion.builder.adducts}
    with ThreadPoolExecutor(1) as pool:  # While the first file is read.
        space = pool.submit(search_space, digestion, task.parameters, task.workers.count)
        sections = _sections(task, sum(signs))
        first = next(sections)
    results = Results(task, space.result())
    names = _file_names(task.inputs["files"], task)
    for name, section in zip(names, chain([first], sections), strict=True):
        release_memory()
        # Checksums are verified now, as searching leaves a core idle and reading does not.
        with section.image.verifying(task.warn) if section.image else nullcontext():
            results.add(name, section)
    regions, targets = results.finish()
    release_memory()
    targets = emit_findings(task, targets, parent.frame("features"))
    return summarize(task.parameters, parent.record, results, regions, targets)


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


def _sections(task: Task[ImagingParameters], polarity: int) -> Iterator[Section]:
    sources, parameters, cores = task.inputs["files"], task.parameters, task.workers.count
    outline = read_outline(task.inputs, parameters, task.warn)
    if parameters.joint or len(sources) == 1:
        yield from read_together(sources, parameters, outline, task.progress, cores, polarity)
        return
    progress = task.progress if cores == 1 and not task.workers.is_remote else Progress()
    read = partial(
        read_section, parameters=parameters, outline=outline, progress=progress, polarity=polarity
    )
    with task.progress.step("Files", len(sources)) as advance:
        for section in task.workers.map(read, sources):
            yield section
            advance(1)
