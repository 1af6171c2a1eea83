"""Figures, exports and methods paragraphs of the differential-abundance runs."""

from msstore.report.diff import h0testr_files, matrix_figures, meta, methods, result_figures, tuning
from msstore.report.presenter import Presenter

_TESTS = {
    "Tests": (
        "SELECT term, statistic_kind, n_tested, n_hits, meaning FROM diff_tests "
        "WHERE run_id = $run ORDER BY position"
    ),
    "Lowest p-values": (
        "SELECT feature, gene, term, log2_fc, ci_low, ci_high, statistic, q_value, n_peptides "
        "FROM v_diff_results WHERE run_id = $run AND p_value IS NOT NULL ORDER BY p_value LIMIT 25"
    ),
}
_ABSENT = {
    "Absent from a whole group": (
        "SELECT feature, gene, absent_from, n_samples, n_observed_elsewhere, n_samples_elsewhere "
        "FROM v_diff_absent WHERE run_id = $run "
        "ORDER BY n_observed_elsewhere DESC, feature LIMIT 15"
    )
}
_CONFIGURATIONS = {
    "Most hits": (
        "SELECT configuration, n_hits, fdr, max_permuted_hits FROM v_diff_tuning "
        "WHERE run_id = $run ORDER BY n_hits DESC, fdr, configuration LIMIT 20"
    )
}
_RESULT_VIEWS = ("v_diff_results", "v_diff_tests", "v_diff_coefficients")

PRESENTERS = {
    "diff": Presenter(
        views=(*_RESULT_VIEWS, "v_diff_absent", "v_diff_samples"),
        highlights=_TESTS | _ABSENT,
        figures=lambda run: (*result_figures.figures(run), *matrix_figures.figures(run)),
        methods=methods.of_run,
        citations=methods.CITATIONS,
        files=h0testr_files.write_files,
    ),
    "diff-import": Presenter(
        views=_RESULT_VIEWS,
        highlights=_TESTS,
        figures=result_figures.figures,
        methods=lambda _: "These results were computed by h0testR and imported unchanged.",
        files=h0testr_files.write_files,
    ),
    "diff-matrix": Presenter(
        views=("v_features", "v_diff_samples"),
        highlights={
            "Samples with the fewest features": (
                "SELECT sample, n_expressed AS n_features FROM v_diff_samples WHERE run_id = $run "
                "ORDER BY n_expressed, sample LIMIT 20"
            )
        },
        figures=matrix_figures.figures,
        methods=methods.of_matrix,
        files=h0testr_files.write_files,
    ),
    "diff-meta": meta.PRESENTER,
    "diff-tune": Presenter(
        views=("v_diff_tuning",),
        highlights=_CONFIGURATIONS,
        figures=tuning.figures,
        methods=methods.of_tuning,
        citations=methods.CITATIONS,
        files=lambda run, folder: (
            *tuning.write_series(run, folder),
            *tuning.write_summary(run, folder),
        ),
    ),
    "diff-tune-check": Presenter(
        views=("v_diff_tuning",),
        highlights=_CONFIGURATIONS,
        figures=tuning.figures,
        methods=methods.of_tuning_files,
        files=tuning.write_summary,
    ),
}
