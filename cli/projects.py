"""`msstore projects`."""

from typing import Annotated

import typer

from msstore.cli.groups import add_group, example
from msstore.cli.options import (
    WAIT_S,
    Db,
    ListingFormat,
    OutFile,
    Reason,
    Wait,
    open_store,
    parse_assignments,
)
from msstore.cli.printing import print_rows
from msstore.errors import counted

_Name = Annotated[str, typer.Argument(metavar="NAME", help="The project.")]


def register(app: typer.Typer) -> None:
    group = add_group(app, "projects", "List, describe and rename projects.")
    for name, command, line in (
        ("list", list_projects, "msstore projects list"),
        ("show", show, "msstore projects show demo-liver"),
        ("set", set_facts, 'msstore projects set demo-liver tissue=liver "owner=Proteomics core"'),
        ("rename", rename, "msstore projects rename demo-liver demo-hepatic"),
    ):
        group.command(name, epilog=example(line))(command)


def list_projects(
    format: ListingFormat = None, out: OutFile = None, db: Db = None, wait: Wait = WAIT_S
) -> None:
    """List the projects."""
    from msstore.store import projects

    with open_store(db, wait).reading() as connection:
        rows = projects.list_projects(connection)
    print_rows(rows, format, out)


def show(
    name: _Name,
    format: ListingFormat = None,
    out: OutFile = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Show a project's facts, runs and changes."""
    from msstore.store import projects

    with open_store(db, wait).reading() as connection:
        rows = projects.describe_project(connection, name)
    print_rows(rows, format, out)


def set_facts(
    name: _Name,
    facts: Annotated[
        list[str],
        typer.Argument(metavar="KEY=VALUE...", help="Facts. An empty value takes one away."),
    ],
    reason: Reason = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """State a project's organism, tissue, disease, owner, description or any other key."""
    # Keys ignore case, so a fact called "reason" can be kept apart from the argument.
    stated = {key.upper(): value for key, value in parse_assignments(facts, "KEY=VALUE").items()}
    now = open_store(db, wait).set_project(name, reason=reason, **stated)
    print(f"Project '{name}' now has {counted(len(now), 'fact')}{':' if now else '.'}")
    for key, value in now.items():
        print(f"  {key} = {value}")


def rename(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The project.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Its new name.")],
    reason: Reason = None,
    db: Db = None,
    wait: Wait = WAIT_S,
) -> None:
    """Rename a project. If NEW exists, the two are merged."""
    from msstore.store.projects import project_names

    store = open_store(db, wait)
    with store.reading() as connection:
        is_merge = new in project_names(connection)
    runs = counted(len(store.rename_project(old, new, reason=reason)), "run")
    done = f"Merged project '{old}' into" if is_merge else f"Renamed project '{old}' to"
    print(f"{done} '{new}', with its {runs}.")
