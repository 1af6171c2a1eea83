"""Start a real Superset on loopback, and try msstore's dashboard on DuckDB and on PostgreSQL.

    python scripts/prove_superset.py SUPERSET_VENV [--db STORE] [--screenshots FOLDER]

Superset is installed into SUPERSET_VENV unless it is there already. Without --db the demo is used;
a store must have rows for every chart. It needs PostgreSQL, Chromium and the extra `test`.
"""

import argparse
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from playwright.sync_api import Error, Page, expect, sync_playwright

import msstore
from msstore.report.superset import datasets, write_dashboard
from msstore.report.superset.bundle import SLUG
from msstore.report.superset.charts import CHARTS, FILTERS

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.postgres import PASSWORD, running_server

PACKAGES = ["apache-superset==6.1.0", "duckdb-engine", "rich", "cachetools", "setuptools<80"]
PACKAGES += ["duckdb<2", "flask-caching==2.3.1", "cachelib==0.13.0", "psycopg2-binary"]
PATIENCE_MS = 240_000

# A throwaway server on loopback, over plain HTTP.
CONFIG = """
SECRET_KEY = {key!r}
WTF_CSRF_ENABLED = False
TALISMAN_ENABLED = False
"""


@contextmanager
def running_superset(folder: Path, home: Path, password: str) -> Iterator[str]:
    superset, empty = folder / "bin" / "superset", folder / "empty.db"
    if not superset.exists():
        venv.create(folder, with_pip=True)
        subprocess.run([superset.with_name("pip"), "install", "-q", *PACKAGES], check=True)
    config = home / "config.py"
    config.write_text(CONFIG.format(key=secrets.token_hex()), encoding="utf-8")
    environment = os.environ | {"SUPERSET_HOME": str(home), "SUPERSET_CONFIG_PATH": str(config)}

    def run(command: str) -> None:
        done = subprocess.run([superset, *command.split()], env=environment, capture_output=True)
        if done.returncode:
            sys.exit(f"Superset's set-up failed:\n{(done.stdout + done.stderr).decode()}")

    if not empty.exists():  # Making Superset's own database is slow, so a copy is kept.
        run("db upgrade")
        run("init")
        shutil.copy(home / "superset.db", empty)
    shutil.copy(empty, home / "superset.db")
    account = "--username admin --firstname a --lastname a --email admin@localhost"
    run(f"fab create-admin {account} --password {password}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [superset, "run", "--host", "127.0.0.1", "--port", str(port), "--with-threads"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, **quiet) as server:
        try:
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


class Api:
    def __init__(self, page: Page, password: str) -> None:
        self.page = page
        for _ in range(240):
            try:
                page.request.post("/login/", form={"username": "admin", "password": password})
            except Error:
                time.sleep(1)
            else:
                return
        sys.exit("Superset did not start.")

    def ask(self, path: str, **body: Any) -> Any:
        send = self.page.request.post if body else self.page.request.get
        reply = send(
            f"/api/v1/{path}", headers={"Accept": "application/json"}, timeout=PATIENCE_MS, **body
        )
        if not reply.ok:
            sys.exit(f"{path}: {reply.text()}")
        return reply.json()

    def import_dashboard(self, bundle: Path, password: str | None) -> None:
        file = {"name": bundle.name, "mimeType": "application/zip", "buffer": bundle.read_bytes()}
        passwords = json.dumps({"databases/msstore.yaml": password} if password else {})
        form = {"formData": file, "passwords": passwords, "overwrite": "true"}
        self.ask("dashboard/import/", multipart=form)


def check_charts(api: Api) -> dict[str, int]:
    """The rows of each chart, which must vanish with an absent value in any filter that applies."""
    imported = api.ask(f"dashboard/{SLUG}/charts")["result"]
    ids = {chart["slice_name"]: chart["id"] for chart in imported}
    if len(imported) != len(CHARTS):
        sys.exit(f"The dashboard has {len(imported)} charts, not {len(CHARTS)}.")
    counts = {}
    for chart in CHARTS:
        context = json.loads(api.ask(f"chart/{ids[chart.title]}")["result"]["query_context"])
        context["queries"] += [
            {**context["queries"][0], "filters": [{"col": f.column, "op": "IN", "val": ["none"]}]}
            for f in FILTERS
            if f.column in chart.dataset.texts
        ]
        n_rows, *filtered = (r["rowcount"] for r in api.ask("chart/data", data=context)["result"])
        print(f"  {chart.title}: {n_rows:,} rows", flush=True)
        if not n_rows or any(filtered):
            sys.exit("That chart has no rows, or ignores a filter.")
        counts[chart.title] = n_rows
    return counts


def check_in_browser(page: Page, store: msstore.Store, screenshot: Path) -> None:
    """The volcano has all of one comparison, and the filter finds the last gene of the alphabet."""
    comparison, n_proteins = store.sql(
        f"SELECT comparison, count(*) FROM ({datasets.COMPARISONS.sql}) GROUP BY 1 ORDER BY 2 DESC"
    ).iloc[0]
    gene = store.sql("SELECT max(gene) FROM v_gene_summary WHERE gene SIMILAR TO '\\w+'").iloc[0, 0]

    def choose(column: str, value: str) -> None:
        box = page.get_by_role("combobox", name=re.compile(column, re.IGNORECASE)).first
        box.click(force=True)
        box.fill(value.split(",")[0])  # The box takes a comma as the end of a value.
        page.locator(".ant-select-item-option", has_text=value).last.click()
        page.keyboard.press("Escape")
        page.get_by_role("button", name="Apply filters").click()
        page.mouse.click(100, 1000)  # A filter that has the focus dims the other charts.

    def is_whole_volcano(reply: Any) -> bool:
        asked = reply.request.post_data or ""
        if "minus_log10_p" in asked and '"col":"comparison"' not in asked:
            print("  The volcano was asked for without a comparison.", flush=True)
        return "minus_log10_p" in asked and json.dumps(comparison, ensure_ascii=False) in asked

    def settle() -> None:
        page.wait_for_timeout(3000)
        expect(page.locator(".loading")).to_have_count(0, timeout=PATIENCE_MS)
        page.wait_for_timeout(3000)
        if re.search("(Unexpected|Data) error", page.inner_text("body")):
            sys.exit(f"The dashboard shows an error; see {screenshot}.")

    try:
        with page.expect_response(is_whole_volcano) as volcano:
            page.goto(f"/superset/dashboard/{SLUG}/?standalone=1&expand_filters=1")
            page.locator("canvas").first.wait_for()
            settle()
            if comparison not in page.inner_text("body"):
                choose("comparison", comparison)
        rows = volcano.value.json()["result"][0]["data"]
        n_points = sum(value is not None for row in rows for value in row.values()) - len(rows)
        print(f"  {comparison}: {n_points:,} points for {n_proteins:,} proteins", flush=True)
        if n_points < 0.99 * n_proteins:  # Proteins with the same fold change share a point.
            sys.exit("The volcano lacks points.")
        settle()
    finally:
        page.screenshot(path=screenshot)
    try:
        choose("gene", gene)
        expect(page.locator("td:visible", has_text=gene).first).to_be_visible(timeout=PATIENCE_MS)
        settle()
    finally:
        page.screenshot(path=screenshot.with_stem(f"{screenshot.stem}-gene"))
    print(f"  The gene filter finds {gene}.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("venv", type=Path)
    parser.add_argument("--db", type=Path)
    parser.add_argument("--screenshots", type=Path, default=Path())
    arguments, password = parser.parse_args(), secrets.token_hex()
    with (
        tempfile.TemporaryDirectory() as home,
        running_server() as port,
        running_superset(arguments.venv.resolve(), Path(home), password) as address,
        sync_playwright() as playwright,
    ):
        store = msstore.open(arguments.db or Path(home, "demo.duckdb"))
        if not arguments.db:
            store.demo()
        database = f"postgresql://lab:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
        store.publish(database, without="bulky")
        sources = {"duckdb": store.publish(Path(home, "snapshot.duckdb")), "postgresql": database}
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(base_url=address, viewport={"width": 1700, "height": 2400})
        page.set_default_timeout(PATIENCE_MS)
        page.route(re.compile(f"^(?!{re.escape(address)}/)"), lambda route: route.abort())
        api, counts = Api(page, password), []
        for name, source in sources.items():
            print(name, flush=True)
            bundle = write_dashboard(source, Path(home, "dashboard.zip"))
            api.import_dashboard(bundle, PASSWORD if source == database else None)
            counts.append(check_charts(api))
            check_in_browser(page, store, arguments.screenshots / f"superset-{name}.png")
        if counts[0] != counts[1]:
            sys.exit("The two sources give different numbers of rows.")


if __name__ == "__main__":
    main()
