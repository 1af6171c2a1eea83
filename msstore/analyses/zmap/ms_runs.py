"""The MS run of each sample, which every follow-up test puts in its model.

Reverse z values of one MS run share their reference's noise, and same-design z values sum to 0
in each. A test that ignores this finds the plexes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotations import Annotations, Groups
from msstore.analyses.zmap.design import MS_RUN
from msstore.arrays import Integers
from msstore.contract.task import Task, Warn
from msstore.errors import counted, listing

_FEW_SAMPLES = 5


@dataclass(frozen=True)
class MsRuns:
    """`labels` is by sample, and empty where the MS runs are not known.

    Samples of which none has an MS run count as one, and so their tests are calibrated. So are
    those of samples that share no MS run, since they share no noise.
    """

    labels: pd.Series
    is_modelled: bool
    is_calibrated: bool

    def codes(self, samples: Sequence[str] | pd.Index) -> Integers:
        """A number for each sample's block. Outside the model, all samples form one."""
        labels = self.labels[samples] if self.is_modelled else pd.Series("", samples)
        return np.asarray(pd.factorize(labels)[0])

    def comparable(self, groups: Groups, warn: Warn) -> list[list[str]]:
        """The sets of two or more groups that are linked by sharing MS runs."""
        linked: list[set[str]] = []
        for _, labels in groups.labels.groupby(self.codes(groups.samples)):
            here = set(labels)
            merged = here.union(*(other for other in linked if other & here))
            linked = [other for other in linked if not other & here] + [merged]
        sets = [[level for level in groups.levels if level in members] for members in linked]
        if len(sets) == len(groups.levels):
            warn(
                f"The MS runs determine {groups.name}: no MS run holds two of its groups. A "
                "difference between the groups cannot be told from one between the plexes, so "
                "none was tested. --compat tests them regardless, without an error rate."
            )
        elif len(sets) > 1:
            warn(
                f"Groups of {groups.name} that no MS run links were not compared with each other: "
                f"{'; '.join(map(listing, sets))}."
            )
        compared = self.compared(groups)
        for level, size in Counter(groups.labels).items():
            if 0 < compared[level] < min(_FEW_SAMPLES, size / 2):
                warn(
                    f"Only {compared[level]} of the {size} samples of '{level}' can be compared "
                    "with another group within an MS run, and its difference rests on those alone."
                )
        return [members for members in sets if len(members) > 1]

    def compared(self, groups: Groups) -> Counter[str]:
        """For each group, how many of its samples share an MS run with another group."""
        is_mixed = groups.labels.groupby(self.codes(groups.samples)).transform("nunique") > 1
        return Counter(groups.labels[is_mixed])

    def describe(self) -> str:
        if self.is_modelled:
            return f"The model allows for {counted(self.labels.nunique(), 'MS run')}."
        if self.is_calibrated and len(self.labels):
            return "No two of the samples share an MS run, so the model needs no term for it."
        if self.is_calibrated:
            return "All samples were taken as one MS run."
        return "The model ignores the MS runs, so differences between plexes can pass for results."


def read_ms_runs(task: Task[Any], annotations: Annotations, samples: list[str]) -> MsRuns:
    """Of the `samples` in use: from the z run, or if it was imported without, from `--samples`."""
    labels = task.parents["run"].frame("zmap_samples").set_index("sample")["ms_run"].dropna()
    if not set(samples) <= set(labels.index) and (column := annotations.find(*MS_RUN)):
        labels = column.labels()
    unknown = [sample for sample in samples if sample not in labels.index]
    is_wanted, has_none = not task.parameters.compat, len(unknown) == len(samples)
    if not unknown:
        labels = labels[samples]
        return MsRuns(labels, is_wanted and not labels.is_unique, is_calibrated=is_wanted)
    if is_wanted:
        outcome = "they were taken as one" if has_none else "the results are not calibrated"
        task.warn(
            f"The MS run of {counted(len(unknown), 'sample')} is not known, so {outcome}. If there "
            "were several plexes, give a sheet with the column MS_run as --samples."
        )
    return MsRuns(pd.Series(dtype=object), is_modelled=False, is_calibrated=is_wanted and has_none)
