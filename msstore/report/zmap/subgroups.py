"""How a run of `zmap subgroups` is shown."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from msstore.contract.record import RunRecord
from msstore.contract.stored import StoredRun
from msstore.report.plotting import BLUE, GREY, RED, panels
from msstore.report.presenter import Picture, Presenter
from msstore.report.zmap.drawing import MAX_PANELS, heat_map, sample_groups
from msstore.report.zmap.wording import CONSENSUS, ZMAP, filled, is_within_ms_runs, top


def _consensus(run: StoredRun, k: int) -> Any:
    pairs = run.query(
        "SELECT sample, other_sample, consensus FROM zmap_consensus "
        "JOIN zmap_subgroups USING (run_id, k, sample) WHERE run_id = $run AND k = $k "
        "ORDER BY position",
        k=k,
    )
    order = pairs["sample"].unique()
    return pairs.pivot(index="sample", columns="other_sample", values="consensus").loc[order, order]


def _figures(run: StoredRun) -> Iterator[Picture]:
    splits = run.query("SELECT * FROM zmap_splits WHERE run_id = $run ORDER BY k")
    chosen = int(splits.k[splits.is_chosen].iloc[0])
    groups = "subgroup " + sample_groups(run)
    figure = heat_map(
        _consensus(run, chosen), "Consensus", groups=groups, limits=(0, 1), colours="Blues"
    )
    caption = (
        f"How often each pair of samples was clustered together, for k = {chosen}. "
        "Stable subgroups are solid squares on white."
    )
    yield Picture("consensus", caption, figure)

    ks = splits.k[: MAX_PANELS - 1].tolist()
    figure, (curve, *axes) = panels(len(ks) + 1, columns=4, size=(2.8, 2.7))
    curve.axvline(chosen, color=GREY, linewidth=0.8)
    curve.plot(splits.k, splits.silhouette, "o-", color=BLUE, label="Silhouette")
    curve.plot(splits.k, splits.ambiguous_share, "o-", color=RED, label="Ambiguous pairs")
    curve.set(xlabel="k", xticks=splits.k[:: 1 + len(splits) // 10], ylim=(-0.05, 1.05))
    curve.legend(frameon=False, fontsize=7)
    for axis, k in zip(axes, ks, strict=True):
        axis.imshow(_consensus(run, k), "Blues", clim=(0, 1), interpolation="nearest")
        axis.set(title=f"k = {k}", xticks=[], yticks=[])
        axis.spines[:].set_visible(True)
    caption = "Stability at each k. A good k has a high silhouette and few ambiguous pairs."
    yield Picture("choice_of_k", caption, figure)


def _methods(record: RunRecord) -> str:
    conditions = ", ".join(record.parameters["condition"])
    return filled(
        "The {n_samples:,} samples{of} were divided by consensus clustering of the z-statistics of "
        "{n_features:,} proteins: those among the {proteins:,} most variable that were quantified "
        "in every sample{centred}. For k = 2 to {max_k}, k-means was run on {resamples:,} "
        "random subsets of {subset:.0%} of the samples (seed {seed}), and groups were formed by "
        "average linkage on one minus the consensus. {choice} (mean silhouette width "
        "{silhouette:.2f}).",
        record,
        centred=", each centred within the MS runs" * is_within_ms_runs(record),
        of=f" of condition {conditions}" if conditions else "",
        choice=f"The number of subgroups was set to {record.metrics['k']}"
        if record.parameters["k"]
        else f"The most stable division had {record.metrics['k']} subgroups",
    )


SUBGROUPS = Presenter(
    views=("v_zmap_subgroups", "v_zmap_splits", "v_zmap_consensus"),
    highlights={
        "Subgroups": (
            "SELECT subgroup, count(*) AS n_samples, avg(silhouette) AS silhouette "
            "FROM v_zmap_subgroups WHERE run_id = $run AND is_chosen GROUP BY 1 ORDER BY 1"
        ),
        "Stability": top("k, silhouette, ambiguous_share, is_chosen", "v_zmap_splits", "k", 30),
    },
    figures=_figures,
    methods=_methods,
    citations=(ZMAP, CONSENSUS),
)
