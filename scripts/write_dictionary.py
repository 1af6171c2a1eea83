"""Write docs/dictionary.md from the schema. A test fails while that page is out of date."""

import tempfile
from collections import defaultdict
from pathlib import Path

from msstore.schema import full_metadata
from msstore.schema.view_files import all_views
from msstore.store.catalog import describe_columns
from msstore.store.connection import StoreFile
from msstore.store.ddl import create_store
from msstore.store.reading import reading

PAGE = Path(__file__).parent.parent / "docs" / "dictionary.md"
LEADING = ["run_id", "project", "run_name", "is_current"]
TITLES = {"across": "Across projects", "core": "Runs, features and samples"}
INTRODUCTION = """# Data dictionary

Generated from the schema by `scripts/write_dictionary.py`. `msstore schema NAME` prints the same
for any view or table. Views are the stable interface; tables may change through migrations.

Every view but those across projects starts with `run_id`, `project`, `run_name` and `is_current`,
which are left out below. A missing value is NULL, never NaN.

## Tables

A table with a `run_id` belongs to `runs` through it. A line joins a table to one that it refers to
within a run.
"""


def diagram() -> list[str]:
    lines = ["```mermaid", "flowchart RL"]
    for name, table in full_metadata().tables.items():
        if "run_id" in table.columns and name != "runs":
            targets = table.info["references"] or ["runs"]
            lines += [f"    {name} --> {target}" for target in targets]
    return [*lines, "```"]


def page() -> str:
    with tempfile.TemporaryDirectory() as folder:
        create_store(Path(folder, "empty.duckdb"))
        with reading(StoreFile(Path(folder, "empty.duckdb"))) as connection:
            columns = defaultdict(list)
            for relation, *rest in describe_columns(connection):
                columns[relation].append(rest)
    lines = [INTRODUCTION, *diagram()]
    views = sorted(all_views(), key=lambda v: (v.domain not in TITLES, v.domain, v.name))
    for domain in dict.fromkeys(view.domain for view in views):
        lines += ["", f"## {TITLES.get(domain, f'`msstore {domain}`')}"]
        for view in (view for view in views if view.domain == domain):
            lines += ["", f"### {view.name}", "", view.comment, ""]
            lines += ["| Column | Type | Meaning |", "|---|---|---|"]
            shown = columns[view.name][0 if domain == "across" else len(LEADING) :]
            escaped = ((name, kind, text.replace("|", r"\|")) for name, kind, text in shown)
            lines += [f"| `{name}` | {kind.lower()} | {text} |" for name, kind, text in escaped]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
