"""The pages as a person uses them, in headless Chromium."""

import os
import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import msstore
from support.browsing import N_PROTEINS, add_study

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        stop = pytest.fail if os.environ.get("MSSTORE_REQUIRE_DATA") else pytest.skip
        stop("Chromium is not on PATH.")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # As root it has no sandbox.
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=FLAGS, chromium_sandbox=not is_root
        )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return add_study(msstore.open(tmp_path_factory.mktemp("lab") / "lab.duckdb"))


@pytest.fixture
def page(browser):
    """A tab that must log no error, and ask nothing of another machine."""
    tab, errors, asked = browser.new_page(), [], []
    tab.set_default_timeout(PATIENCE_MS)
    tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
    tab.on("pageerror", lambda error: errors.append(error))
    tab.on("request", lambda request: asked.append(request.url))
    yield tab
    tab.close()
    assert errors == []
    assert [
        url for url in asked if not re.match(r"http://127\.0\.0\.1:|file:|data:|blob:", url)
    ] == []


def use_the_report(page, run):
    """Sort, page, filter, download and hover. The pointer is left on the best hit."""
    results = run.view("v_diff_results").sort_values("log2_fc", ignore_index=True)
    table = page.locator("[data-name=v_diff_results]")
    first_gene = table.locator("tbody tr").first.locator("td").nth(2)
    expect(table.get_by_role("status")).to_contain_text(f"20 of {N_PROTEINS}")
    table.get_by_role("button", name="log2_fc").click()
    expect(first_gene).to_have_text(results.gene[0])
    table.get_by_role("button", name="Next").press("Enter")
    expect(first_gene).to_have_text(results.gene[20])
    table.get_by_role("searchbox").fill("sim1")
    kept = results[results.gene.str.startswith("SIM1")]
    expect(table.get_by_role("status")).to_contain_text(f"of {len(kept)}")
    with page.expect_download() as download:
        table.get_by_role("button", name="Download CSV").click()
    saved = pd.read_csv(download.value.path())
    assert list(saved.log2_fc) == pytest.approx(list(kept.log2_fc), rel=1e-14, nan_ok=True)
    assert list(saved.gene[saved.log2_fc.notna()]) == list(kept.gene[kept.log2_fc.notna()])

    volcano, components = page.locator(".chart").first, page.locator(".chart").last
    components.locator(".scatterlayer .point").first.hover(force=True)
    expect(components.locator(".hovertext")).to_contain_text("condition = <i>ill")
    best = results[results.log2_fc > 0].nsmallest(1, "p_value").gene.item()
    volcano.locator(".scatterlayer .trace").last.locator(".point").first.hover(force=True)
    expect(volcano.locator(".hovertext")).to_contain_text(best)
    return best


def test_from_a_gene_to_its_run_and_back(page, run):
    with run.store.serve(port=0) as server:
        page.goto(server.url)
        page.keyboard.type("/sim1\n")
        expect(page.get_by_role("heading", level=1)).to_have_text("SIM1")
        expect(page.get_by_role("heading", name="Abundance by condition")).to_be_visible()
        page.get_by_role("link", name="plasma study").click()
        best = use_the_report(page, run)
        page.mouse.down()
        page.mouse.up()
        expect(page.get_by_role("heading", level=1)).to_have_text(best)
        page.set_viewport_size({"width": 380, "height": 800})
        expect(page.locator(".chart .main-svg").first).to_be_visible()
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        expect(page.locator("html")).to_have_js_property("scrollWidth", 380)


def test_a_saved_report_does_the_same_without_a_server(page, run):
    page.goto(run.store.report(run, out="report.html").resolve().as_uri())
    use_the_report(page, run)
