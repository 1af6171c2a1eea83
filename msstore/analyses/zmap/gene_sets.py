"""The gene sets of GMT files, put in terms of the data's features."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from msstore.contract.sources import Source, stem
from msstore.contract.task import Task
from msstore.errors import InputError, listing
from msstore.formats.sequences.gmt import GeneSets, read_gmt

MIN_SHARED = 0.05
"""The least share of the ids on the smaller side that a GMT file and the data must both have."""


@dataclass(frozen=True)
class Collection:
    """The sets of one file. Their members are features; a set may have none."""

    name: str
    sets: GeneSets
    n_matched: int
    is_one_of_several: bool

    def context(self, question: str) -> str:
        """Two files can hold sets of one name, which a finding's context then tells apart."""
        return f"{question} ({self.name})" if self.is_one_of_several else question


def read_collections(task: Task[Any], identities: pd.DataFrame) -> list[Collection]:
    sources = task.inputs.get("gmt", ())
    names = [stem(source.name) for source in sources]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two GMT files are called '{twice[0]}'. Rename one.")
    collections = []
    for name, source in zip(names, sources, strict=True):
        sets = _as_features(read_gmt(source, task.warn), identities, source, task)
        n_matched = len(set().union(*sets.values()))
        collections.append(Collection(name, sets, n_matched, len(sources) > 1))
    return collections


def _as_features(
    sets: GeneSets, identities: pd.DataFrame, source: Source, task: Task[Any]
) -> GeneSets:
    """A member stands for every feature that has it as its id, gene or accession."""
    ids = list(dict.fromkeys(chain.from_iterable(sets.values())))
    fold = str.casefold if task.parameters.ignore_case else str
    features = defaultdict(list)
    for column in ("feature", "gene", "accession"):
        for feature, name in identities[column].dropna().items():
            features[fold(name)].append(feature)
    needed = MIN_SHARED * min(len(ids), len(identities))
    if (n_shared := _count_shared(map(fold, ids), features)) < needed:
        remedy = "Use gene sets with the same kind of id, or add a Gene column to the intensities."
        if _count_shared(map(str.casefold, ids), map(str.casefold, features)) >= needed:
            remedy = "They differ in letter case, as mouse and human genes do: add --ignore-case."
        examples = identities.index[np.linspace(0, len(identities) - 1, 7).astype(int)[1:-1]]
        raise InputError(
            f"{source.name} shares only {n_shared:,} of its {len(ids):,} ids with the data. It has "
            f"{listing(ids[:5])}, and the data have {listing(examples.unique())}. {remedy}"
        )
    return {
        name: list(dict.fromkeys(f for member in members for f in features.get(fold(member), ())))
        for name, members in sets.items()
    }


def _count_shared(first: Iterable[str], second: Iterable[str]) -> int:
    return len(set(first).intersection(second))
