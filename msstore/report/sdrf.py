"""How an ingested SDRF is shown."""

from __future__ import annotations

from msstore.report.presenter import Presenter

PRESENTERS = {
    "sdrf": Presenter(
        views=("v_samples", "v_sdrf_cells"),
        highlights={
            "Groups of samples (up to 100)": (
                "SELECT organism, tissue, disease, cell_type, condition, "
                "count(DISTINCT sample) AS n_samples, count(DISTINCT file) AS n_files "
                "FROM v_samples WHERE run_id = $run GROUP BY ALL ORDER BY ALL LIMIT 100"
            )
        },
        methods=lambda record: (
            f"Sample metadata in the SDRF-Proteomics format were read from "
            f"{record.inputs[0].file} with msstore {record.msstore_version}."
        ),
        citations=(
            "Dai C et al. (2021) A proteomics sample metadata representation for multiomics "
            "integration and big data analysis. Nat Commun 12, 5854.",
        ),
    )
}
