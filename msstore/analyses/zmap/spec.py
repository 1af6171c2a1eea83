"""The zMAP kinds of run."""

from __future__ import annotations

from dataclasses import replace

from msstore.analyses.zmap.parameters import (
    AssociateParameters,
    ClusterParameters,
    ImportParameters,
    MutationParameters,
    PathwayParameters,
    QcParameters,
    SubgroupParameters,
    SurvivalParameters,
    ZmapParameters,
)
from msstore.analyses.zmap.recognition import is_zmap_table
from msstore.contract.kind import InputRole, Kind, ParentRole

_Z_RUN = ParentRole(
    "run",
    "The run that holds the z values: its id, or latest.",
    kinds=("zmap", "zmap-import"),
    tables=("features", "z_statistics", "zmap_samples", "zmap_tests", "sample_annotations"),
    positional=True,
)
_SUBGROUPS = ParentRole(
    "subgroups",
    "Take the groups from this `zmap subgroups` run: its id, or latest.",
    kinds=("zmap-subgroups",),
    tables=("zmap_groups",),
    required=False,
    is_question=True,
)
_SHEET = InputRole(
    "samples",
    "Sheet of sample ids and further columns, which add to those of the z run's sheet.",
    required=False,
    metavar="SHEET",
)
_GMT = InputRole("gmt", "Gene sets in GMT format.", many=True, required=False, is_question=True)
_CIRCULAR = "Differences between subgroups made from the same values counted as findings."
_AGAIN = "Run the command again without --compat, which a rerun would keep."


def _top(columns: str, view: str, order: str = "p_value") -> str:
    query = f"select {columns} from {view} where run_id = {{run}} order by {order} limit 20"
    return f'msstore sql "{query}"'


def _by(group: str | None) -> str:
    return f"by {group}" if group else ""


ZMAP = Kind(
    name="zmap",
    title="z-statistics of TMT or iTRAQ data (zMAP)",
    parameters=ZmapParameters,
    compute="msstore.analyses.zmap.run:compute",
    inputs=(
        InputRole(
            "intensities",
            "A search engine's protein table, or ids and a column per sample; or one per plex.",
            many=True,
            is_usually_one=True,
            positional=True,
        ),
        InputRole(
            "samples",
            "Sample sheet: Sample_id, Sample_condition, MS_run and, for --reverse, internal_ref.",
            metavar="SHEET",
        ),
    ),
    question=lambda parameters: "reverse" if parameters.reverse else "",
    next_steps=(
        _top("feature, gene, calibrated_q", "v_hypervariable", "calibrated_p, log10_p"),
        "msstore zmap qc {run}",
        "msstore zmap clusters {run}",
    ),
    corrections=(
        "Findings rested on the chi-square test, which passes many unchanged proteins, and now "
        "rest on a calibrated test. The variance curve has a floor, which prevents enormous z "
        "values. A search engine's zeros count as missing, logarithms are not logged again, and "
        "decoys and contaminants are removed from every table.",
    ),
)

QC = Kind(
    name="zmap-qc",
    title="Sample correlation and principal components of z values",
    parameters=QcParameters,
    compute="msstore.analyses.zmap.qc:compute",
    inputs=(_SHEET,),
    parents=(_Z_RUN,),
    question=lambda parameters: _by(parameters.group),
    next_steps=(_top("sample, sample_group, component, score", "v_zmap_pca", "component, score"),),
)

CLUSTERS = Kind(
    name="zmap-clusters",
    title="Clusters of hypervariable proteins, and the gene sets enriched in them",
    parameters=ClusterParameters,
    compute="msstore.analyses.zmap.clusters:compute",
    inputs=(_GMT, _SHEET),
    parents=(_Z_RUN,),
    question=lambda parameters: _by(parameters.group),
    next_steps=(_top("feature, cluster", "v_zmap_clusters", "significance_rank"),),
)

PATHWAYS = Kind(
    name="zmap-pathways",
    title="GSVA scores of gene sets, and their differences between conditions",
    parameters=PathwayParameters,
    compute="msstore.analyses.zmap.pathways:compute",
    inputs=(replace(_GMT, required=True), _SHEET),
    parents=(_Z_RUN, _SUBGROUPS),
    question=lambda parameters: _by(parameters.group),
    next_steps=(_top("gene_set, f_statistic, q_value", "v_zmap_pathway_tests"),),
    corrections=(f"The tests ignored the MS runs. {_CIRCULAR} {_AGAIN}",),
)

SUBGROUPS = Kind(
    name="zmap-subgroups",
    title="Subgroups of samples, by consensus clustering",
    parameters=SubgroupParameters,
    compute="msstore.analyses.zmap.subgroups:compute",
    inputs=(_SHEET,),
    parents=(_Z_RUN,),
    question=lambda p: " ".join([*p.condition, *([f"k={p.k}"] if p.k else [])]),
    next_steps=(
        'msstore sql "select sample, subgroup from v_zmap_subgroups '
        'where run_id = {run} and is_chosen"',
    ),
    corrections=(
        "The subgroups could be the plexes, as proteins were not centred within each MS run. "
        + _AGAIN,
    ),
)

ASSOCIATE = Kind(
    name="zmap-associate",
    title="Sample annotations and proteins that differ between subgroups",
    parameters=AssociateParameters,
    compute="msstore.analyses.zmap.associate:compute",
    inputs=(_SHEET, _GMT),
    parents=(_Z_RUN, _SUBGROUPS),
    question=lambda parameters: _by(parameters.group),
    next_steps=(
        _top("annotation, test, q_value", "v_zmap_annotation_tests"),
        _top("feature, highest_group, q_value", "v_zmap_group_tests"),
    ),
    corrections=(
        "The tests of proteins ignored the MS runs and counted filled-in values, and outliers gave "
        f"small groups false hits. {_CIRCULAR} {_AGAIN}",
    ),
)

SURVIVAL = Kind(
    name="zmap-survival",
    title="Survival by group, and a Cox model for each protein",
    parameters=SurvivalParameters,
    compute="msstore.analyses.zmap.survival:compute",
    inputs=(_SHEET,),
    parents=(_Z_RUN, _SUBGROUPS),
    question=lambda p: " ".join(filter(None, [p.time, _by(p.group)])),
    next_steps=(_top("feature, log_hazard_ratio, q_value, direction", "v_zmap_hazards"),),
    corrections=(f"The Cox models were not stratified by MS run. {_AGAIN}",),
)

MUTATIONS = Kind(
    name="zmap-mutations",
    title="Proteins whose z differs in the samples that carry a mutation",
    parameters=MutationParameters,
    compute="msstore.analyses.zmap.mutations:compute",
    inputs=(
        InputRole(
            "mutations",
            "Table of genes by samples: 1 for mutated, 0 for not, empty for unknown.",
            is_question=True,
        ),
        _SHEET,
    ),
    parents=(_Z_RUN,),
    question=lambda parameters: " ".join(parameters.gene),
    next_steps=(_top("mutated_gene, feature, z_difference, q_value", "v_zmap_mutation_tests"),),
    corrections=(
        "The tests ignored the MS runs, and outliers gave rare mutations false hits. " + _AGAIN,
    ),
)

IMPORT = Kind(
    name="zmap-import",
    title="The z table or p-value table of the original zMAP or reverse-zMAP",
    parameters=ImportParameters,
    compute="msstore.analyses.zmap.importing:compute",
    inputs=(
        InputRole("table", "The z table, or a p-value table on its own.", positional=True),
        InputRole("pvalues", "The p-value table that belongs to the z table.", required=False),
        replace(_SHEET, help="The sample sheet that the z table was made with."),
    ),
    recognise=is_zmap_table,
    is_imported=True,
)

KINDS = (ZMAP, QC, CLUSTERS, PATHWAYS, SUBGROUPS, ASSOCIATE, SURVIVAL, MUTATIONS, IMPORT)
