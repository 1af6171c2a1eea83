"""A study is one ratio of one earlier run, with a value per gene."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from msstore.analyses.diff.meta.spec import MetaParameters
from msstore.contract.kind import Inputs
from msstore.contract.task import Parent, Task, Warn
from msstore.errors import InputError, counted, listing, near_match
from msstore.schema.view_files import expanded

N_MARKS = 50

_QUERIES = {
    "run": (
        "SELECT run_id, is_current AND NOT is_stale AS counts, s.data_digest "
        "FROM v_runs JOIN run_subjects s USING (run_id) WHERE run_id = $run"
    ),
    "terms": "SELECT term FROM diff_tests WHERE run_id = $run ORDER BY position",
    "ratios": """
        SELECT t.context AS term, t.numerator, t.denominator, t.is_calibrated, p.feature,
               coalesce(p.gene, p.accession, p.feature) AS gene,
               coalesce(p.organism, c.organism) AS organism, v.effect AS log2_fc, v.standard_error
        FROM evidence_values v
        JOIN evidence_tests t ON t.run_id = v.run_id AND t.test = v.test
        JOIN {named_proteins} p ON p.protein_id = v.protein_id
        JOIN v_run_context c ON c.run_id = v.run_id
        JOIN diff_results d ON d.run_id = v.run_id AND d.term = t.context AND d.feature = p.feature
        WHERE v.run_id = $run AND t.effect_kind = 'log2_fc'
        ORDER BY d.n_observed DESC NULLS LAST, d.mean_log2 DESC NULLS LAST, p.feature
    """,
    "samples": "SELECT sample FROM samples WHERE run_id = $run",
    # A sample's highest raw values mark it, whatever it and its file have been called since.
    "marks": f"""
        SELECT sample, feature, printf('%.5e', value) AS mark FROM v_matrix
        WHERE run_id = $run AND stage = 'initial' AND value IS NOT NULL
        QUALIFY row_number() OVER (PARTITION BY sample ORDER BY value DESC, feature) <= {N_MARKS}
    """,
}


def queries(_inputs: Inputs, _parameters: MetaParameters) -> dict[str, str]:
    return {name: expanded(query) for name, query in _QUERIES.items()}


@dataclass(frozen=True)
class Study:
    """`ratios` has `organism`, `gene`, `feature`, `log2_fc` and `standard_error`, best first."""

    role: str
    parent: Parent
    run_id: int
    term: str
    numerator: str | None
    denominator: str | None
    organism: str | None
    ratios: pd.DataFrame

    @property
    def title(self) -> str:
        return f"run {self.run_id} ('{self.parent.record.name}')"

    @property
    def comparison(self) -> str:
        is_named = self.numerator and self.denominator
        return f"{self.numerator} over {self.denominator}" if is_named else f"'{self.term}'"


def read_studies(task: Task[MetaParameters]) -> list[Study]:
    if len(task.parents) < 2:
        raise InputError("Pooling takes at least two studies: msstore diff meta RUN RUN...")
    terms = task.parameters.term or ("",) * len(task.parents)
    return [
        _study(role, parent, term, task.warn)
        for (role, parent), term in zip(task.parents.items(), terms, strict=True)
    ]


def _study(role: str, parent: Parent, term: str, warn: Warn) -> Study:
    (run,) = parent.tables["run"].to_pylist()
    title = f"Run {run['run_id']} ('{parent.record.name}')"
    if not run["counts"]:
        raise InputError(
            f"{title} is replaced, retracted or stale, so it does not count. "
            "Choose among `msstore runs list --current`."
        )
    if parent.record.parameters.get("permute"):
        raise InputError(f"{title} has shuffled labels, so its ratios are no evidence.")
    ratios = parent.frame("ratios")
    term = _chosen_term(title, term, parent.tables["terms"]["term"].to_pylist(), ratios)
    ratios = ratios[ratios["term"] == term]
    is_usable = ratios["log2_fc"].notna() & (ratios["standard_error"] > 0)
    if not is_usable.any():
        raise InputError(f"{title} has no standard errors for '{term}', and pooling needs them.")
    if n_unusable := int((~is_usable).sum()):
        warn(f"{title}: left out {counted(n_unusable, 'ratio')} without a standard error.")
    ratios = ratios[is_usable]
    if ratios["is_calibrated"].eq(False).any():
        warn(f"{title} is not calibrated, so its standard errors may give it too much weight.")
    numerator, denominator, organism = (
        _commonest(ratios[name]) for name in ("numerator", "denominator", "organism")
    )
    return Study(role, parent, run["run_id"], term, numerator, denominator, organism, ratios)


def _commonest(values: pd.Series) -> str | None:
    """None if most are missing: a few contaminants do not give a study its organism."""
    return str(values.fillna("").mode().iloc[0]) or None


def _chosen_term(title: str, asked: str, terms: list[str], ratios: pd.DataFrame) -> str:
    with_ratios = set(ratios["term"])
    usable = [term for term in terms if term in with_ratios]
    if asked in usable or (not asked and len(usable) == 1):
        return asked or usable[0]
    if asked and asked not in terms:
        raise InputError(
            f"{title} has no test '{asked}'{near_match(asked, terms)}. It has {listing(terms)}."
        )
    if asked or not usable:
        raise InputError(
            f"{title} has no log2 ratio for {listing([asked] if asked else terms)}. An F test of "
            "several groups gives none: run it with a --contrast of two."
        )
    raise InputError(f"{title} has several ratios: {listing(usable)}. Choose one, as RUN:TERM.")
