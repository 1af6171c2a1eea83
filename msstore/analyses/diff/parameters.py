"""The settings of differential-abundance runs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from msstore.contract.parameters import Parameters, setting
from msstore.errors import InputError, unmatched

Norm = Literal[
    "TMM", "TMMwsp", "RLE", "upperquartile", "quantile", "q50", "q75", "cpm", "vsn", "qquantile",
    "stable", "log2", "none",
]  # fmt: skip
Impute = Literal[
    "none", "sample_lod", "unif_sample_lod", "unif_global_lod", "rnorm_feature", "glm_binom",
    "loess_logit", "glmnet", "rf",
]  # fmt: skip
Quantity = Literal[
    "lfq", "intensity", "ibaq", "reporter", "normalized", "scaled", "ratio", "ratio_ml", "ratio_hm",
    "light", "medium", "heavy",
]  # fmt: skip
Step = Literal["normalize", "combine_reps", "filter", "impute", "none"]

STEPS: tuple[Step, ...] = ("normalize", "combine_reps", "filter", "impute")
NAMED_QUANTILES = {"q50": 0.5, "q75": 0.75}
GRID_NORMS: tuple[Norm, ...] = (
    "TMM", "TMMwsp", "RLE", "upperquartile", "q50", "q75", "cpm", "vsn", "qquantile", "log2",
    "none",
)  # fmt: skip
_GRID_IMPUTATIONS: tuple[Impute, ...] = (
    "sample_lod", "unif_sample_lod", "unif_global_lod", "rnorm_feature", "glm_binom", "loess_logit",
)  # fmt: skip
H0TESTR_NAMES = (
    "n_samples_expr_col", "median_raw_col", "n_features_expr_col", "data_mid_out",
    "feature_mid_out", "sample_mid_out", "result_mid_out", "suffix_out",
)  # fmt: skip
_STRICT_FOLD = 1.05
_COMPAT = "h0testR's defaults and numbers, faults included."


def _fdr() -> float:
    return setting(0.05, "q-value below which a feature is a hit.", above=0, maximum=1)


@dataclass(frozen=True)
class MatrixParameters(Parameters):
    feature_column: str | None = setting(
        None, "Column of feature ids. [default: recognised]", metavar="COLUMN"
    )
    quantity: Quantity | None = setting(
        None, "Which columns of a search engine's table to read. [default: by its layout]"
    )
    worksheet: str | None = setting(
        None,
        "Sheet of a workbook to read. [default: the one that has the samples]",
        metavar="TITLE",
        before=None,
    )
    missing_value: float | None = setting(
        None, "A number that stands for a gap in the table, as 0 does.", before=None
    )
    keep_contaminants: bool = setting(False, "Keep the rows that are marked as contaminants.")


@dataclass(frozen=True)
class _Question(Parameters):
    formula: str | None = setting(
        None, "The model, in columns of the sample sheet: '~condition+batch'.", metavar="F"
    )
    test: tuple[str, ...] = setting(
        (), "Term of the formula to test. [default: its only one]", metavar="TERM"
    )
    contrast: tuple[str, ...] = setting(
        (), "A comparison to test, such as 'late=(B+C)/2-A'.", metavar="[NAME=]EXPR"
    )
    levels: tuple[str, ...] = setting(
        (), "Order of a factor's levels, reference first. [default: sorted]", metavar="VAR=A,B"
    )
    factor: tuple[str, ...] = setting(
        (), "Treat a column of numbers, such as batches, as groups.", metavar="VAR"
    )


@dataclass(frozen=True)
class StudyParameters(MatrixParameters, _Question):
    """What `diff run` and `diff tune` share."""

    observation_column: str | None = setting(
        None, "Sheet column that names the matrix columns. [default: recognised]", metavar="COLUMN"
    )
    sample_column: str | None = setting(
        None,
        "Sheet column whose id technical replicates share. [default: sample_id or sample]",
        metavar="COLUMN",
    )
    input_scale: Literal["linear", "log2", "log10"] | None = setting(
        None, "Scale of the matrix. [default: linear, refusing values that look logged]"
    )
    summarize: Literal["maxlfq", "median_polish", "sum", "none"] | None = setting(
        None,
        "How peptides become proteins; none tests each peptide. [default: maxlfq]",
        before=None,
    )
    protein_column: str | None = setting(
        None,
        "Column that names each row's protein, in a plain table of peptides or in --features.",
        metavar="COLUMN",
        before=None,
    )
    min_peptides: int = setting(1, "A protein needs this many peptides.", minimum=1, before=1)
    min_samples: int = setting(2, "A feature needs a value in this many samples.", minimum=0)
    min_features: int | None = setting(
        None,
        "A sample needs this many features. [default: by --min-feature-share; 1000 with --compat]",
        minimum=0,
    )
    min_feature_share: float = setting(
        0.2, "A sample needs this share of the median sample's features.", minimum=0, maximum=1
    )
    pseudocount: float | None = setting(
        None, "Added before taking log2. [default: 0; 1 with --compat]", minimum=0
    )
    impute_points: int = setting(
        10_000_000, "Grid points that glm_binom and loess_logit draw from.", minimum=2
    )
    permute: str | None = setting(
        None, "Shuffle this variable between samples, as a negative control.", metavar="VAR"
    )
    fdr: float = _fdr()
    seed: int = setting(0, "Random state of imputations and permutations.", minimum=0)
    compat: bool = setting(False, _COMPAT)

    def resolved(self) -> Self:
        filled: dict[str, Any] = {"permute": self.permute or None}
        if self.pseudocount is None:
            filled["pseudocount"] = float(self.compat)
        if self.compat and self.min_features is None:
            filled["min_features"] = 1000
        if self.compat and not self.formula:
            filled["formula"] = "~age+gender+age:gender"
            filled["test"] = self.test or (() if self.contrast else ("age:gender",))
        elif not self.formula:
            if len(self.test) != 1:
                raise InputError(
                    "Give the model with --formula, in columns of the sample sheet, and the term "
                    'to test with --test. For two groups: --formula "~condition" --test condition'
                )
            filled["formula"] = "~" + self.test[0].replace(":", "*")
        return replace(self, **filled)


@dataclass(frozen=True)
class RunParameters(StudyParameters):
    block: str | None = setting(
        None,
        "Sheet column of the subject, if subjects were measured repeatedly.",
        metavar="COLUMN",
        before=None,
    )
    strict: bool = setting(
        False, "Fewer false hits: --norm stable, --count-prior and --min-fold 1.05.", before=False
    )
    count_prior: bool | None = setting(
        None, "Let the prior variance follow each protein's number of peptides.", before=None
    )
    min_fold: float | None = setting(
        None,
        "Test whether the change exceeds this fold change. [default: 1; 1.05 with --strict]",
        minimum=1,
        before=None,
    )
    norm: Norm | None = setting(
        None, "Normalization. [default: TMM; stable with --strict; quantile with --compat]"
    )
    norm_quantile: float = setting(
        0.75, "The quantile of quantile and upperquartile.", above=0, maximum=1
    )
    impute: Impute | None = setting(None, "Imputation. [default: none; sample_lod with --compat]")
    impute_quantile: float = setting(
        0.01, "Quantile up to which the unif methods draw.", minimum=0, maximum=1
    )
    impute_scale: float = setting(1.0, "Multiplies the sd of rnorm_feature.", minimum=0)
    impute_span: float = setting(0.5, "Span of loess_logit.", above=0, maximum=1)
    method: Literal["trend", "voom", "none"] = setting("trend", "The test; none stops before it.")
    steps: tuple[Step, ...] = setting(STEPS, "Steps before the test, in order.")
    label: tuple[str, ...] = setting(
        (), "Genes or ids to name in the volcano plot.", metavar="GENE[,GENE]", before=()
    )
    export_name: tuple[str, ...] = setting(
        (), "Renames a part of h0testR's files, such as suffix_out=.txt.", metavar="KEY=TEXT"
    )

    def resolved(self) -> Self:
        if len(set(self.steps)) < len(self.steps):
            raise InputError("--steps names a step twice. Each can run once.")
        keys = (text.partition("=")[0] for text in self.export_name)
        if unknown := [key for key in keys if key not in H0TESTR_NAMES]:
            raise InputError(f"--export-name has no key {unmatched(unknown, H0TESTR_NAMES)}.")
        if self.compat and (self.strict or self.block):
            raise InputError("h0testR has no --strict and no --block. Leave them or --compat out.")
        norm = self.norm or ("stable" if self.strict else "quantile" if self.compat else "TMM")
        labels = (name.strip() for text in self.label for name in text.split(","))
        return replace(
            super().resolved(),
            count_prior=(self.strict or None) if self.count_prior is None else self.count_prior,
            min_fold=self.min_fold or (_STRICT_FOLD if self.strict else None),
            label=tuple(filter(None, labels)),
            norm="quantile" if norm in NAMED_QUANTILES else norm,
            norm_quantile=NAMED_QUANTILES.get(norm, self.norm_quantile),
            impute=self.impute or ("sample_lod" if self.compat else "none"),
            steps=tuple(step for step in self.steps if step != "none"),
        )


@dataclass(frozen=True)
class TuneParameters(StudyParameters):
    permute: str | None = setting(
        None, "With --compat, the variable to shuffle. [default: the tested one]", metavar="VAR"
    )
    permutations: int = setting(20, "Permutations of each configuration.", minimum=0, maximum=10**4)
    norm: tuple[Norm, ...] = setting((), "Normalizations to try. [default: all but stable]")
    impute: tuple[Impute, ...] = setting((), "Imputations to try. [default: all but rf and glmnet]")
    impute_quantile: tuple[float, ...] = setting(
        (0.0, 0.01, 0.05, 0.1, 0.25), "Quantiles for the unif methods.", minimum=0, maximum=1
    )
    impute_scale: tuple[float, ...] = setting(
        (1.0, 0.5, 0.25, 0.1), "Scales for rnorm_feature.", minimum=0
    )
    impute_span: tuple[float, ...] = setting(
        (0.25, 0.5, 0.75), "Spans for loess_logit.", above=0, maximum=1
    )
    method: tuple[Literal["trend", "voom"], ...] = setting(("trend", "voom"), "Tests to try.")

    def resolved(self) -> Self:
        if len(self.test) + len(self.contrast) > 1:
            raise InputError("diff tune takes one --test or one --contrast at a time.")
        if not (self.method and self.impute_quantile and self.impute_scale and self.impute_span):
            raise InputError("A list of settings to try is empty. Give it a value or leave it out.")
        imputations = _GRID_IMPUTATIONS if self.compat else ("none", *_GRID_IMPUTATIONS)
        return replace(
            super().resolved(), norm=self.norm or GRID_NORMS, impute=self.impute or imputations
        )


@dataclass(frozen=True)
class TuneCheckParameters(Parameters):
    suffix: str | None = setting(
        None, "How the files' names end, such as .condition.tune.tsv. [default: as the file 0...]"
    )
    compat: bool = setting(False, _COMPAT)


@dataclass(frozen=True)
class ImportParameters(Parameters):
    term: str = setting("unnamed term", "The term that was tested, which the table does not say.")
    feature_column: str | None = setting(None, "Column of feature ids.", metavar="COLUMN")
    fdr: float = _fdr()
