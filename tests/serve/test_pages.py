import csv
import html
import io
import json
import re
import subprocess
import sys
from urllib.parse import quote, urlencode

import pytest

import msstore
from msstore.report.charts import Chart, Series, plotly_figure
from msstore.report.presenter import presenter_for
from msstore.serve.guard import token_for
from support.browsing import MARKUP, N_PROTEINS, add_study

TOKEN = "a-token-of-this-test"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    store = msstore.open(tmp_path_factory.mktemp("lab") / "lab.duckdb")
    add_study(store)
    add_study(store, MARKUP, MARKUP, seed=1)
    return store


@pytest.fixture(scope="module")
def server(lab):
    with lab.serve(port=0) as running:
        yield running


@pytest.fixture
def own_copy(lab, store):
    store.path.write_bytes(lab.path.read_bytes())
    return store


def charts(page):
    found = re.findall(r'class="chart"[^>]*><script[^>]*>(.*?)</script>', page)
    return [json.loads(text) for text in found]


def csv_rows(answer):
    return list(csv.DictReader(io.StringIO(answer.text.removeprefix("\ufeff"))))


def test_a_protein_shows_each_runs_own_effect_and_interval(lab, server, ask):
    page = ask(server, "/proteins/sim1").text
    drawn = {int(trace["customdata"][0]): trace for trace in charts(page)[0]["data"]}
    stored = lab.sql("from v_diff_results where gene = 'SIM1'")
    assert sorted(drawn) == sorted(stored.run_id) == [1, 2]
    for row in stored.itertuples():
        (effect,), bars = drawn[row.run_id]["x"], drawn[row.run_id]["error_x"]
        shown = (effect - bars["arrayminus"][0], effect, effect + bars["array"][0])
        assert shown == pytest.approx((row.ci_low, row.log2_fc, row.ci_high), abs=1e-5)
    assert "Homo sapiens" in page


def test_abundance_is_the_normalized_matrix_by_condition(lab, server, ask):
    part = ask(server, "/protein-details/SIM1?organism=Homo+sapiens").text
    (boxes,) = [c["data"] for c in charts(part) if c["data"][0]["customdata"][0] == "1"]
    stored = lab.sql(
        "select a.value as condition, m.value from v_matrix m join v_sample_annotations a "
        "using (run_id, sample) where run_id = 1 and gene = 'SIM1' and stage = 'filtered' "
        "and annotation = 'condition' and m.value is not null"
    )
    assert {html.unescape(box["name"]): sorted(box["y"]) for box in boxes} == {
        name: pytest.approx(sorted(rows.value)) for name, rows in stored.groupby("condition")
    }


@pytest.mark.parametrize("text", ["SIM1\r\nsim2\nNOPE", "SIM1, SIM2;NOPE", "SIM1 SIM2 NOPE"])
def test_a_pasted_list_names_what_it_lacks(server, ask, text):
    page = ask(server, f"/search?{urlencode({'q': text})}").text
    assert re.findall(r'href="/proteins/(\w+)"', page) == ["SIM1", "SIM2"]
    assert "No current run has a result for NOPE." in page


def test_pages_of_a_table_hold_each_row_once(server, ask):
    path = "/runs/1/tables/v_diff_results?sort=is_significant&page="
    pages = [json.loads(ask(server, f"{path}{number}").text) for number in range(8)]
    genes = re.findall(r">(SIM\d+|=1\+1)</a>", "".join(page["html"] for page in pages))
    assert len(genes) == len(set(genes)) == pages[0]["count"] == N_PROTEINS


def test_a_download_is_filtered_sorted_exact_and_no_formula(lab, server, ask):
    path = "/runs/1/tables/v_diff_results?format=csv"
    rows = csv_rows(ask(server, f"{path}&q=sim1&sort=log2_fc&order=descending"))
    stored = lab.sql("from v_diff_results where run_id = 1 and gene like 'SIM1%'")
    effects = sorted(stored.log2_fc.dropna(), reverse=True)
    untested = [""] * (len(stored) - len(effects))
    assert [row["log2_fc"] for row in rows] == [*map(str, effects), *untested]
    assert [row["gene"] for row in csv_rows(ask(server, f"{path}&q=%3D1"))] == ["'=1+1"]


def test_users_text_stays_text(server, ask):
    name = quote(MARKUP, safe="")
    for path in ("/", "/runs/2", f"/projects/{name}", "/proteins/SIM1", f"/search?q={name}"):
        answer = ask(server, path)
        assert (answer.status, "<b>x" in answer.text) == (200, False), path
        assert "&lt;b&gt;x" in answer.text
    assert json.loads(ask(server, f"/project-samples/{name}").text)["count"] == 8
    assert json.loads(ask(server, f"/runs?project={name}").text)["count"] == 1
    assert json.loads(ask(server, f"/runs?q={name}").text)["count"] == 1
    assert ask(server, f"/proteins/{name}").status == 404
    series = Series(MARKUP, [MARKUP], [1], "red", [MARKUP])
    chart = Chart("", MARKUP, MARKUP, [series], "category", rows=[MARKUP], labels=[(0, 1, MARKUP)])
    assert "<" not in json.dumps(plotly_figure(chart))


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/runs/99", 404),
        ("/projects/plasm", 404),
        ("/runs/1/tables/runs", 404),
        ("/static/page.css", 404),
        ("/static/..%2Fpages.py", 404),
        ("/runs/1/tables/v_diff_results?sort=1,2", 400),
        ("/runs/1/tables/v_diff_results?page=-1", 400),
    ],
)
def test_a_wrong_address_gets_a_page_that_says_so(server, ask, path, status):
    answer = ask(server, path)
    assert (answer.status, "<h1>" in answer.text) == (status, True)


def test_only_reading_under_this_machines_name_is_answered(server, ask):
    assert server.url.startswith("http://127.0.0.1:")
    assert ask(server, "/", Host="localhost:1").status == 200
    for host in ("lab.example", "localhost.lab.example", "127.0.0.1.lab.example:80"):
        assert ask(server, "/", Host=host).status == 400
    assert ask(server, "/", "POST").status == 405


def test_any_other_address_has_a_token():
    assert token_for("::1", None) is token_for("localhost", None) is None
    assert len({token_for(host, "") for host in ("0.0.0.0", "", "lab.example")} - {None}) == 3
    with pytest.raises(msstore.InputError, match="16 characters"):
        token_for("0.0.0.0", "short")


def test_a_token_is_needed_once_and_then_kept(lab, ask):
    with lab.serve(port=0, token=TOKEN) as server:
        assert server.url.endswith(f"/?token={TOKEN}")
        for path in ("/", "/runs/1/figures", "/static/page.js", "/?token=%C3%A9"):
            assert ask(server, path).status == 401
        entry = ask(server, f"/search?q=a&token={TOKEN}")
        assert entry.headers["location"] == "/search?q=a"
        assert ask(server, "/", Cookie=entry.headers["set-cookie"].split(";")[0]).status == 200
        assert ask(server, "/", Authorization=f"Bearer {TOKEN}").status == 200


def test_a_taken_port_and_a_missing_store_are_named(cli, lab, server):
    taken = cli("serve", "--db", lab.path, "--port", server.url.rstrip("/").rpartition(":")[2])
    assert (taken.code, "is in use" in taken.err) == (2, True)
    assert "There is no store" in cli("serve", "--port", 0).err


def test_changes_appear_on_reload_and_figures_are_drawn_once(own_copy, ask, monkeypatch):
    with own_copy.serve(port=0) as server:
        figures = ask(server, "/runs/1/figures").text
        pooled = own_copy.run("diff meta", [1, 2])
        own_copy.retract(1, reason="Swapped tubes")
        assert "retracted and does not count: Swapped tubes" in ask(server, "/runs/1").text
        page = ask(server, f"/runs/{pooled.run_id}").text
        assert "This run is stale" in page
        assert 'href="/runs/1"' in page
        assert 'href="/runs/1"' not in ask(server, "/proteins/SIM1").text
        monkeypatch.setattr("msstore.serve.runs.presenter_for", None)
        assert ask(server, "/runs/1/figures").text == figures
        assert len(charts(figures)) == 2


def test_a_page_says_when_the_store_is_busy(own_copy, ask, monkeypatch):
    monkeypatch.setattr("msstore.serve.server.WAIT_S", 0.1)
    code = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with own_copy.serve(port=0) as server:
        with subprocess.Popen([sys.executable, "-c", code, own_copy.path], **pipes) as writer:
            writer.stdout.readline()
            busy = ask(server, "/")
            writer.communicate(b"\n")
        assert (busy.status, "The store is busy" in busy.text) == (503, True)
        assert ask(server, "/").status == 200


def test_a_snapshot_and_an_empty_store_are_served(own_copy, ask):
    with msstore.open(own_copy.publish("snapshot.duckdb")).serve(port=0) as server:
        assert "plasma study" in ask(server, "/proteins/SIM1").text
    own_copy.delete(1, 2)
    with own_copy.serve(port=0) as server:
        assert "no runs yet" in ask(server, "/").text


def test_every_kind_of_demo_run_has_its_page_and_tables(demo_store, ask):
    with demo_store.serve(port=0) as server:
        for kind, run_id in demo_store.runs().groupby("kind").run_id.min().items():
            paths = [f"/tables/{view}" for view in presenter_for(kind).views]
            for path in ("", *paths):
                assert ask(server, f"/runs/{run_id}{path}").status == 200, (kind, path)
        part = ask(server, "/protein-details/SIM1?organism=Simulated+organism").text
    assert all(text in part for text in ("Abundance by", "residues covered", "data:image/png"))
