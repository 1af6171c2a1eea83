"""The command of a kind of run, generated from its declaration."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from msstore.cli import options
from msstore.cli.groups import example
from msstore.cli.printing import print_run, print_written
from msstore.contract.kind import Kind
from msstore.contract.parameters import Setting, flag, settings_of

_Export = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also export the results to a folder.")
]
_COMMON: dict[str, tuple[Any, Any]] = {
    "out": (_Export, None),
    "project": (options.Project, None),
    "name": (options.Name, None),
    "organism": (options.Organism, None),
    "force": (options.Force, False),
    "config": (options.Config, None),
    "jobs": (options.Jobs, None),
    "scheduler": (options.Scheduler, None),
    "db": (options.Db, None),
    "wait": (options.Wait, options.WAIT_S),
}


def add_run_command(
    group: typer.Typer, name: str, kind: Kind[Any], *examples: str, details: str = ""
) -> None:
    """Add a command whose arguments are the kind's parents, inputs and parameters."""

    def command(
        context: typer.Context,
        out: Path | None,
        scheduler: str | None,
        db: Path | None,
        wait: float,
        force: bool,
        **arguments: Any,
    ) -> None:
        from msstore.jobs.job import make_job

        given = {key: value for key, value in arguments.items() if value != []}
        job = make_job(kind, {**given, "force": force or None}, command_line(context))
        run = options.open_store(db, wait).submit(job, scheduler)
        print_run(run, db)
        if out:
            print_written(run.export(out, figures=False), out)

    fields = [("context", typer.Context, None), *_declared(kind)]
    fields += [(key, hint, default) for key, (hint, default) in _COMMON.items()]
    command.__annotations__ = {key: hint for key, hint, _ in fields}
    command.__signature__ = Signature(  # type: ignore[attr-defined]
        [Parameter(k, Parameter.KEYWORD_ONLY, default=d, annotation=h) for k, h, d in fields]
    )
    help = f"{kind.title}.\n\n{details}"
    group.command(name, help=help, short_help=f"{kind.title}.", epilog=example(*examples))(command)


def command_line(context: typer.Context) -> str:
    return shlex.join(["msstore", *context.obj])


def _declared(kind: Kind[Any]) -> Iterator[tuple[str, Any, None]]:
    """Nothing has a default or is required here, because a config file may supply it."""

    def field(name: str, help: str, metavar: str, positional: bool, many: bool) -> Any:
        hint = list[str] | None if many else str | None
        if positional:
            return Annotated[hint, typer.Argument(metavar=name.upper(), help=help)]
        return Annotated[hint, typer.Option(flag(name), metavar=metavar, help=help)]

    stand_ins = {role.or_run for role in kind.inputs}
    for parent in kind.parents:
        if parent.name not in stand_ins:
            yield (
                parent.name,
                field(parent.name, parent.help, "RUN", parent.positional, parent.many),
                None,
            )
    for role in kind.inputs:
        is_demanded = role.required and not role.positional
        help = role.help + " Repeatable." * (role.many and not role.positional)
        help += " [required]" * is_demanded
        yield role.name, field(role.name, help, role.metavar, role.positional, role.many), None
    for name, setting in settings_of(kind.parameters).items():
        if setting.scalar is bool:
            names = f"{flag(name)}/{flag('no_' + name)}"
            switch = typer.Option(names, help=_help(setting), show_default=False)
            yield name, Annotated[bool | None, switch], None
        else:
            yield (
                name,
                field(name, _help(setting), _metavar(setting), False, setting.repeated),
                None,
            )


def _metavar(setting: Setting) -> str:
    if setting.choices and len(setting.choices) <= 3:
        return "|".join(map(str, setting.choices))
    plain = {int: "N", float: "X"}.get(setting.scalar, "NAME" if setting.choices else "TEXT")
    return setting.metavar or plain


def _help(setting: Setting) -> str:
    parts = [setting.help]
    if len(setting.choices) > 3:
        parts.append(f"One of {', '.join(map(str, setting.choices))}.")
    if setting.repeated:
        parts.append("Repeatable.")
    default = setting.default
    if isinstance(default, tuple):
        default = ", ".join(map(str, default))
    if default is not None and default is not False and default != "":
        text = (
            "on" if default is True else f"{default:g}" if isinstance(default, float) else default
        )
        parts.append(f"[default: {text}]")
    return " ".join(parts)
