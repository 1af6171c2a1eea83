"""The z values of a stored run, as the follow-up analyses use them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from msstore.analyses.zmap.findings import identities_of
from msstore.contract.task import Task
from msstore.errors import InputError, counted
from msstore.formats.tables.long_form import wide_matrix


@dataclass(frozen=True)
class ZTable:
    """`z` is features by samples, with NaN for missing; `identities` has the same index.

    Features are sorted by id, so that no result depends on the order of the input's rows.
    """

    z: pd.DataFrame
    identities: pd.DataFrame

    @property
    def samples(self) -> list[str]:
        return list(self.z.columns)


def read_z_table(task: Task[Any]) -> ZTable:
    parent = task.parents["run"]
    cells = parent.tables["z_statistics"]
    if not cells.num_rows:
        raise InputError(
            f"The run '{parent.record.name}' holds p-values but no z values. Import both tables: "
            "msstore zmap import Z_TABLE --pvalues P_TABLE --samples SHEET"
        )
    features = sorted(cells["feature"].unique().to_pylist())
    channels, held = parent.frame("zmap_samples"), set(cells["sample"].unique().to_pylist())
    samples = [sample for sample in channels["sample"] if sample in held]
    z = pd.DataFrame(wide_matrix(cells, "z", features, samples), features, samples)
    return ZTable(z, identities_of(parent.frame("features")).loc[features])


def seen_in_half(z: pd.DataFrame) -> pd.DataFrame:
    """The features that have a z in at least half of the samples, rounded down."""
    return z[z.count(axis=1) >= max(z.shape[1] // 2, 1)]


def dropped_line(total: int, reasons: dict[str, int], noun: str = "protein") -> str:
    """`Dropped 30 of 100 proteins: 20 with a missing z, 10 constant.`"""
    met = {reason: count for reason, count in reasons.items() if count}
    if not met:
        return f"Dropped none of the {counted(total, noun)}."
    detail = ", ".join(f"{n:,} {reason}" if len(met) > 1 else reason for reason, n in met.items())
    return f"Dropped {sum(met.values()):,} of {counted(total, noun)}: {detail}."
