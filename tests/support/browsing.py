"""A small store for the tests of pages, in which some names are markup."""

from msstore.simulate.diff import label_free
from msstore.simulate.proteome import gene

MARKUP = "<b>x</b><img src=x onerror=alert(1)> {evidence} $run '\"/?#%"
N_PROTEINS = 150


def add_study(store, name="plasma study", project="plasma", seed=0):
    """SIM1 changes. The gene of the last protein is a formula, and one condition is markup."""
    study = label_free(
        N_PROTEINS, 8, conditions=("control", "<i>ill"), missing_share=0.01, seed=seed
    )
    features = study.intensities.reset_index().iloc[:, :1]
    features["gene"] = [*map(gene, range(N_PROTEINS - 1)), "=1+1"]
    return store.run(
        "diff",
        matrix=study.intensities.reset_index(),
        samples=study.samples,
        features=features,
        formula="~condition",
        min_features=10,
        organism="human",
        project=project,
        name=name,
        jobs=1,
    )
