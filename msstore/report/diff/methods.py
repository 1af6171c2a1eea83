"""Methods paragraphs, written from a run's recorded settings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from msstore.contract.record import RunRecord

CITATIONS = (
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential "
    "expression in microarray experiments. Stat Appl Genet Mol Biol 3:3.",
    "Law CW, Chen Y, Shi W, Smyth GK (2014). voom: precision weights unlock linear model analysis "
    "tools for RNA-seq read counts. Genome Biol 15:R29.",
    "Robinson MD, Oshlack A (2010). A scaling normalization method for differential expression "
    "analysis of RNA-seq data. Genome Biol 11:R25.",
)

_NORMS = {
    "TMM": "normalized by the trimmed mean of M values (TMM)",
    "TMMwsp": "normalized by the trimmed mean of M values with singleton pairing",
    "RLE": "normalized by their median ratio to each feature's geometric mean (RLE)",
    "upperquartile": "scaled by each sample's {norm_quantile:g} quantile, counting gaps as zeros",
    "quantile": "scaled by each sample's {norm_quantile:g} quantile",
    "cpm": "scaled to the same total in every sample",
    "qquantile": "quantile-normalized",
    "vsn": "transformed by variance-stabilizing normalization (vsn)",
    "stable": "scaled so that the features that vary least across all samples are level "
    "(msstore's own estimator, 'stable', which has not been published)",
    "log2": "left unnormalized",
    "none": "left unnormalized",
}
_IMPUTATIONS = {
    "none": "were not imputed",
    "sample_lod": "were set to their sample's lowest value",
    "unif_sample_lod": "were drawn uniformly below their sample's {impute_quantile:g} quantile",
    "unif_global_lod": "were drawn uniformly below the {impute_quantile:g} quantile of the "
    "features' minima",
    "rnorm_feature": "were drawn from a normal distribution around their feature's mean, with its "
    "standard deviation scaled by {impute_scale:g}",
    "glm_binom": "were drawn in proportion to a logistic model of missingness on intensity",
    "loess_logit": "were drawn in proportion to a local regression (span {impute_span:g}) of "
    "missingness on intensity",
    "glmnet": "were predicted from the other features by the cross-validated lasso",
    "rf": "were predicted from the other features by random forests",
}
_SUMMARIES = {
    "maxlfq": "MaxLFQ (Cox et al. 2014, Mol Cell Proteomics 13:2513)",
    "median_polish": "Tukey's median polish",
    "sum": "their sum",
}
_TESTS = {
    "trend": "with an intensity-dependent prior variance (limma-trend)",
    "voom": "with precision weights from the mean-variance trend (voom)",
}


def of_run(record: RunRecord) -> str:
    settings = record.parameters
    sentences = [
        _reading(settings),
        *_proteins(record),
        "Features with fewer than two values were removed.",
        *(_step(step, settings) for step in settings["steps"]),
    ]
    if settings["permute"]:
        sentences.append(f"As a negative control, {settings['permute']} was shuffled.")
    if settings["method"] != "none":
        asked = ", ".join([*settings["test"], *settings["contrast"]]) or settings["formula"].lstrip(
            "~ "
        )
        sentences.append(
            f"The linear model {settings['formula']} was fitted to each feature, and {asked} was "
            f"tested by empirical-Bayes moderated t or F statistics {_TESTS[settings['method']]}."
        )
        sentences += _refinements(record)
        sentences.append(
            f"Features with a Benjamini-Hochberg q-value below {settings['fdr']:g} were called "
            "differentially abundant."
        )
    return " ".join(sentences)


def _proteins(record: RunRecord) -> Iterator[str]:
    if method := record.metrics.get("summarized_by"):
        yield f"Peptide intensities were summarized into proteins by {_SUMMARIES[str(method)]}."
    if (least := record.parameters.get("min_peptides", 1)) > 1:
        yield f"Proteins with fewer than {least} peptides were removed."


def _refinements(record: RunRecord) -> Iterator[str]:
    settings, metrics = record.parameters, record.metrics
    if settings.get("block"):
        yield (
            f"Samples of one {settings['block']} were treated as repeated measures, with a "
            f"consensus correlation of {metrics['block_correlation']:.3f} (Smyth et al. 2005, "
            "Bioinformatics 21:2067)."
        )
    if metrics.get("has_count_prior"):
        yield (
            "The prior variance also followed each protein's number of peptides (after Zhu et al. "
            "2020, Mol Cell Proteomics 19:1047)."
        )
    if (fold := settings.get("min_fold") or 1) > 1:
        yield (
            f"Differences between groups were tested against a least fold change of {fold:g} "
            "(TREAT for t tests; McCarthy and Smyth 2009, Bioinformatics 25:765). Any F test used "
            "msstore's own extension of it, by the noncentral F distribution."
        )


def _reading(settings: dict[str, Any]) -> str:
    if settings["compat"]:
        return "The analysis reproduces h0testR 0.1.3."
    if settings["input_scale"] in ("log2", "log10"):
        return f"The {settings['input_scale']} values were returned to the linear scale."
    return "Zeros counted as missing."


def _step(step: str, settings: dict[str, Any]) -> str:
    if step == "normalize":
        pseudocount = f" after adding {settings['pseudocount']:g}" * bool(settings["pseudocount"])
        is_final = settings["norm"] == "vsn" or (settings["norm"] == "none" and settings["compat"])
        log = "" if is_final else f" and log2-transformed{pseudocount}"
        return f"Intensities were {_NORMS[settings['norm']].format(**settings)}{log}."
    if step == "combine_reps":
        return "Technical replicates, if any, were combined by their median."
    if step == "filter":
        least = settings["min_features"]
        if least is None:
            least = f"{settings['min_feature_share']:.0%} of the median number of"
        return (
            f"Features seen in at least {settings['min_samples']} samples, and samples with at "
            f"least {least} features, were kept."
        )
    is_random = settings["impute"] not in ("none", "sample_lod")
    seed = f" (random seed {settings['seed']})" * is_random
    return f"Missing values {_IMPUTATIONS[settings['impute']].format(**settings)}{seed}."


def of_matrix(record: RunRecord) -> str:
    return (
        "Intensities of {n_features:,} features in {n_samples:,} samples were read, with zeros "
        "counted as missing."
    ).format(**record.metrics)


def of_tuning(record: RunRecord) -> str:
    return (
        "{n_configurations:,} combinations of normalization, imputation and moderated test were "
        "compared for {term} in the model {formula}, by their number of features with a "
        "Benjamini-Hochberg q-value below {fdr:g}. The false discovery rate of each was estimated "
        "as the mean number of hits in {n_permutations:,} permutations of {permuted}, divided by "
        "the number of real hits."
    ).format(**record.parameters, **record.metrics)


def of_tuning_files(record: RunRecord) -> str:
    return (
        "{n_configurations:,} configurations were run by h0testR. The false discovery rate of each "
        "was estimated as its mean number of hits with permuted labels, divided by its real hits."
    ).format(**record.metrics)
