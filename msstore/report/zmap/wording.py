"""Citations, phrases and queries that the presenters share."""

from __future__ import annotations

from msstore.contract.record import RunRecord

ZMAP = "Gui et al., Genome Biology 25:267 (2024), doi:10.1186/s13059-024-03382-9"
GSVA = "Hänzelmann et al., BMC Bioinformatics 14:7 (2013), doi:10.1186/1471-2105-14-7"
MODERATION = "Ritchie et al., Nucleic Acids Research 43:e47 (2015), doi:10.1093/nar/gkv007"
CONSENSUS = "Monti et al., Machine Learning 52:91 (2003), doi:10.1023/A:1023949509487"


def filled(text: str, record: RunRecord, **more: object) -> str:
    """`text` with the run's parameters and metrics in place of their names."""
    return text.format(**{**record.parameters, **record.metrics, **more})


def is_within_ms_runs(record: RunRecord) -> bool:
    return bool(record.metrics.get("is_within_ms_runs"))


def circularity(record: RunRecord) -> str:
    if not any(parent.role == "subgroups" for parent in record.parents):
        return ""
    return " As the subgroups were derived from the z-statistics, these tests are descriptive."


def gmt_files(record: RunRecord) -> str:
    return ", ".join(file.file for file in record.inputs if file.role == "gmt")


def enrichment_methods(record: RunRecord) -> str:
    if not gmt_files(record):
        return ""
    return (
        f" Each cluster was tested for over-representation of the gene sets in {gmt_files(record)} "
        "by the hypergeometric test, with all tested proteins as the background. P-values were "
        "adjusted by the Benjamini-Hochberg method within each cluster and collection."
    )


def top(columns: str, view: str, order: str = "p_value", limit: int = 20) -> str:
    return f"SELECT {columns} FROM {view} WHERE run_id = $run ORDER BY {order} LIMIT {limit}"


TOP_ENRICHMENT = top("cluster, gene_set, n_overlap, set_size, q_value", "v_zmap_enrichment")
