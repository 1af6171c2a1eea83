"""Write the revision that adds the schema's new tables and columns to the last released format.

A revision spells its tables out, so that it does not change when the schema does. This one is
written anew each time, until `tests/released/revisions.txt` lists it. Whatever moves data or
removes something goes into a revision after it, which you write yourself.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import sqlalchemy as sa

from msstore.migrations.chain import upgrade_sql
from msstore.schema import full_metadata
from msstore.schema.base import ListOf
from msstore.store.catalog import column_names

ROOT = Path(__file__).parent.parent


def column_source(column: sa.Column[Any]) -> str:
    is_list = isinstance(column.type, ListOf)
    kind = f"ListOf({column.type.item!r})" if is_list else f"sa.{type(column.type).__name__}"
    return f"sa.Column({column.name!r}, {kind}{'' if column.nullable else ', nullable=False'})"


def additions(released: str) -> Iterator[str]:
    with duckdb.connect() as connection:
        connection.execute(upgrade_sql(None, released))
        present = column_names(connection)
    for name, table in sorted(full_metadata().tables.items()):
        if name not in present:
            yield f"op.create_table({name!r}, {', '.join(map(column_source, table.columns))},)"
            continue
        for column in table.columns:
            if column.name not in present[name]:
                if not column.nullable:
                    sys.exit(f"{name}.{column.name} must allow NULL, as older runs lack it.")
                yield f"op.add_column({name!r}, {column_source(column)})"


def main() -> None:
    last = len((ROOT / "tests/released/revisions.txt").read_text(encoding="utf-8").splitlines())
    body = "".join(f"    {line}\n" for line in additions(f"{last:04}"))
    if not body:
        sys.exit("The schema adds nothing to the last released format.")
    path = ROOT / f"migrations/versions/r{last + 1:04}_additions.py"
    path.write_text(
        f'"""The tables and columns that were added to format {last:04}."""\n\n'
        + "import sqlalchemy as sa\nfrom alembic import op\n\n"
        + ("from msstore.schema.base import ListOf\n\n" if "ListOf" in body else "")
        + f'revision = "{last + 1:04}"\ndown_revision = "{last:04}"\n\n\n'
        + f"def upgrade() -> None:\n{body}",
        encoding="utf-8",
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", "-q", path], check=True)
    print(path)


if __name__ == "__main__":
    main()
