import re
from pathlib import Path

import pytest

from msstore.jobs.kinds import all_kinds
from msstore.report.presenter import presenter_for

HOSTILE = "<script>alert('x')</script> $\\frac$ \"; drop table runs; --"


def test_every_kind_of_demo_run_has_a_self_contained_page(demo_store):
    for kind, run_id in demo_store.runs().groupby("kind").run_id.min().items():
        run = demo_store.get(run_id)
        page = demo_store.report(run, out="page.html").read_text(encoding="utf-8")
        assert all(file.sha256 in page for file in run.record.inputs), kind
        sources = re.findall(r'(?:src|href)="(.{5})', page)
        assert all(source.startswith(("data:", "#")) for source in sources), kind


@pytest.mark.parametrize("kind", [kind.name for kind in all_kinds()])
def test_every_kind_has_top_results_to_show(kind):
    assert presenter_for(kind).highlights


def test_users_text_stays_text(cli, store, tmt):
    tmt["intensities"].write_text(tmt["intensities"].read_text().replace("SIM1\t", "<script>1\t"))
    tmt["samples"].write_text(tmt["samples"].read_text().replace("\tplex1", "\t../$\\frac$"))
    store.run("zmap", **tmt, project=HOSTILE, name=HOSTILE)
    for subject in (["1"], ["--project", HOSTILE], []):
        assert cli("report", *subject, "--out", "page.html").code == 0
        page = Path("page.html").read_text(encoding="utf-8")
        assert not re.search("<script>(alert|1)", page)
        assert "&lt;script&gt;alert" in page
    assert all(
        path.resolve().is_relative_to(Path("out").resolve()) for path in store.get().export("out")
    )
    assert list(store.runs(HOSTILE).run_name) == [HOSTILE]


def test_no_output_overwrites_the_store_or_an_input(cli, store, tmt):
    store.run("zmap", **tmt)
    for command in (["report", "1"], ["sql", "select 1"], ["runs", "list"]):
        assert cli(*command, "--out", store.path).code == 2
    assert cli("report", 1, "--out", tmt["samples"]).code == 2
    assert store.check() == []
