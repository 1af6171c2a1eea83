"""The order of the revisions, known without loading Alembic, and their SQL."""

from __future__ import annotations

import io
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
VERSION_TABLE = "msstore_revision"


@cache
def revisions() -> tuple[str, ...]:
    return tuple(sorted(path.name[1:5] for path in (FOLDER / "versions").glob("r[0-9]*.py")))


def head() -> str:
    return revisions()[-1]


def upgrade_sql(start: str | None, target: str) -> str:
    """The statements that take a store from one revision, or from nothing, to another."""
    from alembic import command
    from alembic.config import Config

    script = io.StringIO()
    config = Config(output_buffer=script)
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    command.upgrade(config, f"{start}:{target}" if start else target, sql=True)
    return script.getvalue()
