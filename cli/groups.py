"""Command groups and help texts, set up alike."""

from __future__ import annotations

import typer

from msstore.cli.hints import as_called


def new_group(help: str) -> typer.Typer:
    return typer.Typer(
        help=help,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def add_group(app: typer.Typer, name: str, help: str) -> typer.Typer:
    group = new_group(help)
    app.add_typer(group, name=name)
    return group


def example(*commands: str) -> str:
    """The end of a help text. A test runs each command in a folder where the demo has run."""
    return as_called(
        "\b\nExample, after `msstore demo`:\n" + "\n".join(f"  {line}" for line in commands)
    )
