"""Signs that a run's hits may be false: a biased normalization, or dependent samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from msstore.analyses.diff.dataset import Dataset
from msstore.analyses.diff.hypotheses import Hypothesis
from msstore.analyses.diff.stable import stable_shifts
from msstore.contract.task import Warn
from msstore.formats.tables.table import Table
from msstore.stats.design import Design, Variable, group_labels

_LARGEST_BIAS = 0.03
_LEAST_BLOCKS_PER_GROUP = 3


def warn_of_bias(
    data: Dataset, design: Design, hypotheses: Sequence[Hypothesis], warn: Warn
) -> float:
    """Returns the largest log2 difference between tested groups that the stable features show."""
    shifts, largest = stable_shifts(np.where(data.measured, data.values, np.nan)), 0.0
    for hypothesis in hypotheses:
        labels = np.array(group_labels(hypothesis.variables, design.variables))
        loadings = hypothesis.contrasts @ np.linalg.pinv(design.matrix)
        means = {
            group: float(shifts[labels == group].mean())
            for group in dict.fromkeys(labels.tolist())
            if np.abs(loadings[:, labels == group].sum(axis=1)).max() > 1e-8
        }
        if len(means) < 2:
            continue
        low, *_, high = sorted(means, key=lambda group: means[group])
        bias = means[high] - means[low]
        largest = max(largest, bias)
        if bias > _LARGEST_BIAS:
            warn(
                f"{hypothesis.name}: the normalization looks biased. The features that vary least "
                f"are {bias:.3f} log2 higher in '{high}' than in '{low}', which can make false "
                "hits. Compare with --strict, or with --norm stable alone."
            )
    return largest


def _is_nested(inner: Sequence[str], outer: Sequence[str]) -> bool:
    return len(set(outer)) < len(set(inner)) == len(set(zip(inner, outer, strict=True)))


def warn_of_blocks(
    sheet: Table, design: Design, hypotheses: Sequence[Hypothesis], warn: Warn
) -> None:
    """`sheet` has a row for each sample of the design."""
    used = {sheet.find(name) for name in design.variables}
    tested = dict.fromkeys(name for hypothesis in hypotheses for name in hypothesis.variables)
    for column, cells in zip(sheet.columns, (c.to_pylist() for c in sheet.cells), strict=True):
        # A few equal ages or weights are chance, so most samples must share their value.
        n_repeated = sum(count for count in Counter(cells).values() if count > 1)
        if column in used or "" in cells or 2 * n_repeated < len(cells):
            continue
        for name in tested:
            groups = design.variables[name].texts()
            per_group = Counter(group for group, _ in set(zip(groups, cells, strict=True)))
            if _is_nested(cells, groups) and min(per_group.values()) >= _LEAST_BLOCKS_PER_GROUP:
                warn(
                    f"Several samples share each value of '{column}', and each value belongs to "
                    f"one {name}. If they are repeated measures of one subject, they are not "
                    f'independent and the p-values are too small: add --block "{column}".'
                )
                break


def block_advice(variables: Mapping[str, Variable]) -> str:
    """For a model that was refused: a factor that is nested in another may be the subject."""
    factors = {name: v.texts() for name, v in variables.items() if v.levels}
    for name, cells in factors.items():
        if len(set(cells)) < len(cells) and any(_is_nested(cells, x) for x in factors.values()):
            return (
                f" If each {name} was measured repeatedly, take it out of the formula and add "
                f"--block {name}."
            )
    return ""
