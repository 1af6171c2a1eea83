"""`zmap survival`: Kaplan-Meier curves by group, and a Cox model of survival on each protein."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np
import pandas as pd

from msstore.analyses.zmap.annotations import GROUP, Annotations, Column, Groups
from msstore.analyses.zmap.findings import Effect, adjusted, emit_protein_findings
from msstore.analyses.zmap.labels import UNKNOWN, yes_or_no
from msstore.analyses.zmap.ms_runs import read_ms_runs
from msstore.analyses.zmap.parameters import SurvivalParameters
from msstore.analyses.zmap.z_table import dropped_line, read_z_table, seen_in_half
from msstore.arrays import Integers
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.stats.cox import cox_fits
from msstore.stats.survival import Z_95, LogRank, kaplan_meier, log_rank

_TIME, _EVENT = "survival_time", "death_or_not"
_STATUS = dict.fromkeys(("dead", "deceased", "died", "event", "1:deceased"), True)
_STATUS |= dict.fromkeys(("alive", "living", "censored", "0:living"), False)
_FEW_EVENTS = 10


def hazards(
    z: pd.DataFrame, times: pd.Series, events: pd.Series, strata: Integers | None = None
) -> pd.DataFrame:
    """A Cox model for each row of `z` that has a finite estimate. The Series are by sample."""
    z, happened = z[times.index], events[times.index].to_numpy(bool)
    fits = cox_fits(z.to_numpy(), times.to_numpy(float), happened, strata)
    estimates, errors = fits.log_hazard_ratios, fits.standard_errors
    rows = {
        "n_samples": z.count(axis=1),
        "n_events": z.loc[:, happened].count(axis=1),
        "log_hazard_ratio": estimates,
        "standard_error": errors,
        "lower_95": estimates - Z_95 * errors,
        "upper_95": estimates + Z_95 * errors,
        **adjusted(fits.p_values),
    }
    return pd.DataFrame(rows)[~np.isnan(estimates)]


def compute(task: Task[SurvivalParameters]) -> Summary:
    parameters, table = task.parameters, read_z_table(task)
    time_name, event_name = parameters.time or _TIME, parameters.event or _EVENT
    annotations = Annotations(task, table.samples, (time_name, event_name))
    outcomes = _outcomes(
        task,
        table.samples,
        annotations.require(time_name, remedy=", or name another with --time"),
        annotations.require(event_name, remedy=", or name another with --event"),
    )
    groups = annotations.groups(GROUP)
    test = _emit_curves(task, outcomes, groups)

    seen = seen_in_half(table.z[outcomes.index])
    ms_runs = read_ms_runs(task, annotations, list(outcomes.index))
    models = hazards(seen, outcomes["time"], outcomes["event"], ms_runs.codes(outcomes.index))
    if models.empty and ms_runs.is_modelled:
        task.warn("No protein was tested: too few samples with an outcome share an MS run.")
    estimates, is_hit = models["log_hazard_ratio"], models["q_value"] < parameters.fdr
    is_harmful = is_hit & (estimates > 0)
    directions = np.where(is_harmful, "unfavourable", "favourable").astype(object)
    directions[~is_hit] = None
    proteins = table.identities.loc[models.index]
    task.emit("zmap_hazards", {**proteins, **models, "direction": directions})
    n_hits = emit_protein_findings(
        task,
        proteins,
        "survival",
        Effect("log_hazard_ratio", estimates, models["standard_error"]),
        models["q_value"].to_numpy(),
        is_calibrated=ms_runs.is_calibrated,
    )

    n_events = int(outcomes["event"].sum())
    comparison = "No log-rank test: it needs two groups at risk (--subgroups or --group)."
    if groups and test.df:
        comparison = (
            f"Log-rank test by {groups.name}: chi-square {test.chi_square:.2f} on {test.df} df, "
            f"p = {test.p_value:.3g}."
        )
    dropped = {
        "with a z in under half of the samples": len(table.z) - len(seen),
        "with no finite hazard ratio": len(seen) - len(models),
    }
    lines = [
        f"{counted(len(outcomes), 'sample')}, {counted(n_events, 'event')}. {comparison}",
        f"{n_hits:,} of {counted(len(models), 'protein')} are linked to survival at q < "
        f"{parameters.fdr:g}; a high z is unfavourable for {is_harmful.sum():,} of them.",
        ms_runs.describe(),
        dropped_line(len(table.z), dropped),
    ]
    metrics: dict[str, Metric] = {
        "groups": groups.name if groups and test.df else None,
        "n_samples": len(outcomes),
        "n_events": n_events,
        "log_rank_p": test.p_value,
        "n_tested": len(models),
        "n_significant": n_hits,
        "is_within_ms_runs": int(ms_runs.is_modelled),
    }
    return Summary(lines, metrics, n_hits)


def _outcomes(
    task: Task[SurvivalParameters], samples: list[str], time: Column, event: Column
) -> pd.DataFrame:
    """`time` and `event` of the samples that have both."""
    times, words = time.numbers(), event.labels().str.casefold()
    words = words[~words.isin(UNKNOWN)]
    events = words.map(lambda word: _STATUS.get(word, yes_or_no(word)))
    for sample in times.index[times < 0]:
        raise time.refusal(sample, "is negative, and must be the time since the start of follow-up")
    for sample in events.index[events.isna()]:
        raise event.refusal(sample, "must be 1 if the event happened, and 0 if it did not")
    known = [sample for sample in samples if sample in times.index and sample in events.index]
    outcomes = pd.DataFrame({"time": times[known], "event": events[known].astype(bool)})
    if left_out := [sample for sample in samples if sample not in outcomes.index]:
        task.warn(
            f"Left out {counted(len(left_out), 'sample')} without {time.name} or {event.name}: "
            f"{listing(left_out, 5)}."
        )
    n_events = int(outcomes["event"].sum())
    if not n_events:
        raise InputError(
            f"None of the {counted(len(outcomes), 'sample')} with a {time.name} has an event. "
            f"'{event.name}' must be 1 where the event happened."
        )
    if n_events < _FEW_EVENTS:
        task.warn(f"With only {counted(n_events, 'event')}, the p-values are rough.")
    return outcomes


def _emit_curves(
    task: Task[SurvivalParameters], outcomes: pd.DataFrame, groups: Groups | None
) -> LogRank:
    labels = groups.labels[groups.labels.index.isin(outcomes.index)] if groups else pd.Series()
    if labels.empty:
        labels = pd.Series("all", outcomes.index)
    Groups("", labels).emit(task)
    codes, levels = pd.factorize(labels)
    times, events = (outcomes.loc[labels.index, name].to_numpy() for name in ("time", "event"))
    test = log_rank(times, events, codes)
    for code, level in enumerate(levels):
        curve = kaplan_meier(times[codes == code], events[codes == code])
        task.emit("zmap_survival_curves", {"sample_group": level, **asdict(curve)})
        task.emit(
            "zmap_survival_groups",
            {
                "sample_group": level,
                "n_samples": curve.n_at_risk[0],
                "n_events": curve.n_events.sum(),
                "expected_events": test.expected_events[code],
                "median_time": curve.median_time,
                "chi_square": test.chi_square,
                "df": test.df or None,
                "p_value": test.p_value,
            },
        )
    return test
