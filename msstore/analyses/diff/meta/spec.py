"""The kind of run that pools studies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from msstore.contract.kind import Kind, ParentRole
from msstore.contract.parameters import Parameters, setting


@dataclass(frozen=True)
class MetaParameters(Parameters):
    term: tuple[str, ...] = setting(
        (), "The test to pool where a study names none. Default: its only ratio.", metavar="TERM"
    )
    numerator: tuple[str, ...] = setting(
        (),
        "Where the studies name their levels differently: a level that goes on top of the ratio.",
        metavar="LEVEL",
    )
    direction: tuple[Literal["names", "same", "opposite"], ...] = setting(
        (),
        "How each study after the first runs against it, for ratios without named levels. "
        "Default: by the names.",
    )
    mix_organisms: bool = setting(False, "Pool different organisms, by equal gene symbols.")
    min_studies: int = setting(2, "Pool the genes that this many studies measured.", minimum=2)
    fdr: float = setting(0.05, "Limit on the q-value.", above=0, maximum=1)


META = Kind(
    name="diff-meta",
    title="Pool log2 ratios over studies, by gene",
    parameters=MetaParameters,
    compute="msstore.analyses.diff.meta.run:compute",
    parents=(
        ParentRole(
            "studies",
            "Two or more diff runs, each as RUN or RUN:TERM.",
            kinds=("diff", "diff-import"),
            tables=(),
            positional=True,
            extracts="msstore.analyses.diff.meta.studies:queries",
            many=True,
            suffix="term",
        ),
    ),
    question=lambda parameters: ", ".join(filter(None, dict.fromkeys(parameters.term))),
    next_steps=(
        'msstore sql "select gene, n_studies, log2_fc, ci_low, ci_high, q_value, i2 '
        'from v_meta_results where run_id = {run} order by p_value limit 20"',
    ),
)
