"""The settings of `zmap run` and of each follow-up analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, Self

from msstore.contract.parameters import Parameters, setting
from msstore.errors import InputError


def _fdr(meaning: str) -> float:
    return setting(0.05, f"q-value below which {meaning}.", above=0, maximum=1)


def _column(help: str) -> str | None:
    return setting(None, help, metavar="COLUMN")


def _group(default: str) -> str | None:
    return _column(f"Column of the sample sheet that groups the samples. [default: {default}]")


def _ignore_case() -> bool:
    return setting(False, "Match the genes of GMT files whatever their letter case.")


def _compat() -> bool:
    return setting(
        False, "Ignore the MS runs, as the original does. Results are not calibrated.", before=True
    )


def _seed() -> int:
    return setting(0, "Seed of the random numbers.", minimum=0)


@dataclass(frozen=True)
class ZmapParameters(Parameters):
    reverse: bool = setting(False, "Compare each sample with the reference channel of its MS run.")
    window: int = setting(400, "Proteins in each sliding intensity window.", minimum=101)
    step: int = setting(100, "Proteins between the starts of two windows.", minimum=1)
    percent: float | None = setting(
        None,
        "Share of each window taken as unchanged, in percent. [default: 30; with --reverse 50]",
        minimum=5,
        maximum=100,
    )
    curve: Literal["exponential", "spline"] | None = setting(
        None, "Shape of the variance curve. [default: exponential; with --reverse spline]"
    )
    min_intensity: float | None = setting(
        None,
        "A protein needs one raw value above this among the channels compared. "
        "[default: 10; with --reverse no limit]",
        minimum=0,
    )
    keep_contaminants: bool = setting(
        False, "Keep the rows that a search engine marks as contaminants."
    )
    zero_is_missing: bool | None = setting(
        None,
        "Take an intensity of 0 as missing, not as measured. "
        "[default: in a search engine's table, and among logarithms]",
    )
    fdr: float = _fdr("a protein is hypervariable")
    scale: Literal["linear", "log2", "log10", "ln"] | None = setting(
        None, "What the values are, if they look like logarithms.", before=None
    )
    id_column: str | None = setting(
        None, "Column of the protein ids. [default: by its name]", metavar="COLUMN", before=None
    )
    worksheet: str | None = setting(
        None, "Sheet of the workbook that holds the intensities.", metavar="NAME", before=None
    )

    def resolved(self) -> Self:
        if self.reverse:
            return replace(self, percent=self.percent or 50.0, curve=self.curve or "spline")
        return replace(
            self,
            percent=self.percent or 30.0,
            curve=self.curve or "exponential",
            min_intensity=10.0 if self.min_intensity is None else self.min_intensity,
        )

    @property
    def fraction(self) -> float:
        return (self.resolved().percent or 0) / 100


@dataclass(frozen=True)
class ImportParameters(Parameters):
    fdr: float = _fdr("a protein is hypervariable")


@dataclass(frozen=True)
class QcParameters(Parameters):
    components: int = setting(5, "Principal components to keep.", minimum=1)
    group: str | None = _group("the condition")


@dataclass(frozen=True)
class ClusterParameters(Parameters):
    fdr: float = _fdr("a protein is hypervariable, and a gene set enriched")
    max_clusters: int = setting(15, "Most clusters to cut the tree into.", minimum=1)
    pool_size: int = setting(20, "Clusters of this size or less become cluster 0.", minimum=0)
    profile: Literal["auto", "groups", "samples"] = setting(
        "auto", "Compare proteins by their group means or by sample. auto: groups, if 3 or more."
    )
    top: int = setting(100, "Proteins in the top list.", minimum=0, maximum=1000)
    top_groups: int = setting(8, "k-means groups in the top list.", minimum=1)
    group: str | None = _group("the condition")
    ignore_case: bool = _ignore_case()
    seed: int = _seed()


@dataclass(frozen=True)
class PathwayParameters(Parameters):
    min_size: int = setting(2, "Fewest usable proteins that a gene set needs.", minimum=2)
    fdr: float = _fdr("a gene set differs between the groups")
    group: str | None = _group("the condition")
    ignore_case: bool = _ignore_case()
    incomplete: bool = setting(
        False,
        "Score each sample on the proteins it has, not only on those that all samples have.",
        before=False,
    )
    compat: bool = _compat()


@dataclass(frozen=True)
class SubgroupParameters(Parameters):
    condition: tuple[str, ...] = setting((), "Use only the samples of this condition.")
    k: int | None = setting(None, "Number of subgroups. [default: the most stable]", minimum=2)
    max_k: int = setting(8, "Try every number of subgroups from 2 to this.", minimum=2, maximum=30)
    proteins: int = setting(3000, "Number of most variable proteins to use.", minimum=2)
    resamples: int = setting(1000, "Random subsets to cluster.", minimum=10, maximum=100_000)
    subset: float = setting(0.8, "Share of the samples in each subset.", minimum=0.5, maximum=1)
    seed: int = _seed()
    compat: bool = _compat()

    def resolved(self) -> Self:
        if self.k and self.k > self.max_k:
            raise InputError(f"--k {self.k} is above --max-k {self.max_k}. Raise --max-k.")
        return self


@dataclass(frozen=True)
class AssociateParameters(Parameters):
    group: str | None = _group("group")
    annotation: tuple[str, ...] = setting(
        (), "Test only this column of the sample sheet.", metavar="COLUMN"
    )
    categorical: tuple[str, ...] = setting(
        (), "Take this column's numbers as labels, such as a stage.", metavar="COLUMN"
    )
    neighbours: int = setting(
        5, "Nearest proteins from which a missing z is filled, for the clusters.", minimum=1
    )
    clusters: int = setting(4, "Clusters to cut the differing proteins into.", minimum=1)
    fdr: float = _fdr("a result is significant")
    ignore_case: bool = _ignore_case()
    compat: bool = _compat()


@dataclass(frozen=True)
class SurvivalParameters(Parameters):
    time: str | None = _column("Column of follow-up times. [default: survival_time]")
    event: str | None = _column("Column with 1 for the event, 0 if not. [default: death_or_not]")
    group: str | None = _group("group, if there is one")
    fdr: float = _fdr("a protein is linked to survival")
    compat: bool = _compat()


@dataclass(frozen=True)
class MutationParameters(Parameters):
    covariate: tuple[str, ...] = setting(
        (), "Column of the sample sheet to adjust for.", metavar="COLUMN"
    )
    gene: tuple[str, ...] = setting((), "Test only this mutated gene.", metavar="NAME")
    min_mutated: int = setting(3, "Fewest samples with, and without, a mutation.", minimum=1)
    max_genes: int = setting(100, "Test at most this many genes, the most mutated.", minimum=1)
    fdr: float = _fdr("a protein is linked to a mutation")
    compat: bool = _compat()
