import pytest

from msstore.report.presenter import presenter_for

QUALITY = {"distributions", "missingness", "pca"}


def shown(run):
    presenter = presenter_for(run.kind)
    for query in presenter.highlights.values():
        run.query(query)
    return {picture.name for picture in presenter.figures(run)}, presenter.methods(run.record)


@pytest.mark.parametrize(
    ("settings", "figures", "words"),
    [
        ({"fdr": 1e-30}, {*QUALITY, "volcano", "p_values", "mean_variance"}, "(TMM) and log2"),
        ({"method": "none", "steps": "impute", "impute": "glm_binom"}, QUALITY, "random seed 0"),
    ],
)
def test_a_run_has_its_figures_and_methods_even_without_hits(
    settings, figures, words, store, study
):
    names, methods = shown(store.run("diff", **study, **settings))
    assert names == figures
    assert words in methods


def test_tuning_is_drawn_even_without_permutations(store, study):
    run = store.run("diff-tune", **study, norm="TMM", impute="none", permutations=0, jobs=1)
    names, methods = shown(run)
    assert names == {"hits_against_fdr"}
    assert "2 combinations" in methods


def test_the_volcano_names_the_chosen_genes_and_no_labels_overlap(store, study):
    chosen = list(study["matrix"].dropna().index[-25:])
    run = store.run("diff", **study, strict=True, label=",".join([*chosen, "NOSUCH"]).lower())
    assert "--label names 'nosuch'" in " ".join(run.record.warnings)
    presenter = presenter_for("diff")
    figure = next(iter(presenter.figures(run))).figure
    figure.draw_without_rendering()
    texts = [text for text in figure.axes[0].texts if text.get_visible()]
    assert {text.get_text() for text in texts} > set(chosen)
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert "msstore's own estimator" in presenter.methods(run.record)
