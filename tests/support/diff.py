"""The differential analyses without a store, and their real data."""

import numpy as np
import pandas as pd
import pyarrow as pa

from msstore.formats.tables.matrix_rows import from_lists
from support import shared_data
from support.unstored import Unstored


class Computed(Unstored):
    def __init__(self, kind="diff", **arguments):
        super().__init__(kind, **arguments)

    @property
    def results(self):
        return self.table("diff_results").set_index("feature")

    def matrix(self, stage):
        def of(table, stage):
            return next(rows for rows in self.emitted[table] if rows["stage"] == stage)

        stored = of("diff_matrix_rows", of("diff_stages", stage)["cells_stage"])
        samples = of("diff_stage_samples", stage)
        values = from_lists(pa.chunked_array([stored["cells"]]))[:, samples["cell"] - 1]
        frame = pd.DataFrame(values, stored["feature"].to_pylist(), samples["sample"])
        return frame.loc[of("diff_stage_features", stage)["feature"].to_pylist()]


def real_files(dataset, matrix="expression.tsv"):
    folder = shared_data("differential") / dataset
    return {
        "matrix": folder / matrix,
        "samples": folder / "samples.tsv",
        "features": folder / "features.tsv",
    }


def true_and_false_hits(results, dataset):
    truth = pd.read_csv(real_files(dataset)["features"], sep="\t", index_col=0).truth
    hits = truth[results.index[results.q_value < 0.05]]
    return int(hits.sum()), int((hits == 0).sum())


def distance_from_uniform(p_values):
    """The Kolmogorov-Smirnov statistic."""
    ordered = np.sort(p_values.dropna())
    return np.abs(ordered - (np.arange(len(ordered)) + 0.5) / len(ordered)).max()
