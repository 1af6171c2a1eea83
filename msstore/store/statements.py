"""Looking into a user's SQL before it runs.

A read-only database still lets a statement write other files, the store's own among them, and
DuckDB has no setting that forbids writing them and allows reading.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import InputError
from msstore.store.sql_text import literals

# Those that change something can only change temporary objects, as the store is read-only.
_ALLOWED = {
    *("SELECT", "EXPLAIN", "MULTI", "PRAGMA", "CALL", "SET", "VARIABLE_SET", "TRANSACTION"),
    *("PREPARE", "EXECUTE", "ATTACH", "DETACH", "CREATE", "CREATE_FUNC", "INSERT", "UPDATE"),
    *("DELETE", "MERGE_INTO", "ALTER", "DROP"),
}
# Settings and functions that make DuckDB write files, or that run SQL which cannot be seen here.
_WRITERS = re.compile(
    r"enable_(logging|profil(e|ing))|log_query_path|logging_(sink|storage)|profil(e|ing)_output"
    r"|http_logging_output|(temp|secret|home|extension\w*)_director(y|ies)|auto(install|load)_\w+"
    r"|(import|copy)_database|json_execute_serialized_sql|\w+_(grammar_extension|external_resource\w*)"
)
_WORD = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'|\w+|\S""")
_PLACEHOLDER = re.compile(rb"[$:](\w+)(\s*\))?")


class _Token(NamedTuple):
    start: int  # In bytes.
    text: str

    @property
    def name(self) -> str:
        return self.text.strip('"').lower()


def _tokens(sql: str) -> list[_Token]:
    encoded = sql.encode()
    found = [*duckdb.tokenize(sql), (len(encoded), None)]
    return [
        _Token(start, word[0])
        for (start, kind), (end, _) in pairwise(found)
        if kind != duckdb.token_type.comment
        and (word := _WORD.search(encoded[start:end].decode(errors="replace")))
    ]


def refuse_writing(connection: Connection, sql: str) -> None:
    statements = connection.extract_statements(sql)
    if not statements:
        raise InputError("The query is empty.")
    for statement in statements:
        tokens = _tokens(statement.query)
        if statement.type.name not in _ALLOWED or _writes(tokens):
            raise InputError("Queries only read. To save a result, use --out FILE.")
        if statement.type.name == "EXPLAIN":
            refuse_writing(connection, _explained(statement.query, tokens))
        for call, opening, text, closing in zip(*(tokens[n:] for n in range(4)), strict=False):
            if (call.name, opening.text) == ("query", "("):
                if not (text.text.startswith("'") and closing.text == ")"):
                    raise InputError("query() must be given its SQL as one plain string.")
                refuse_writing(connection, text.text[1:-1].replace("''", "'"))


def _writes(tokens: list[_Token]) -> bool:
    """COPY may hide in PREPARE or WITH, so the words count and not only the statement's type."""
    words = [token.text.lower() for token in tokens]
    sentence = " ".join("''" if word.startswith("'") else word for word in words)
    is_setting = words[0] in ("set", "pragma", "call")
    return bool(
        re.search(r"(^|\( |\) |\bas )copy .*\bto\b|\bexport database\b", sentence)
        or re.match(r"create (\w+ ){0,3}secret\b", sentence)
        or re.match(r"attach (?![^(]*(\( read_only (true )?\))?( ;)?$)", sentence)
        or any(
            _WRITERS.fullmatch(token.name.strip("'") if is_setting else token.name)
            for token, after in zip(tokens, [*words[1:], ""], strict=True)
            if is_setting or after == "("
        )
    )


def _explained(sql: str, tokens: list[_Token]) -> str:
    """The statement after EXPLAIN and its options."""
    words = [token.name for token in tokens]
    first = 1
    if words[1] == "(" and words[2] in ("analyze", "analyse", "format", "verbose"):
        first = words.index(")") + 1
    while words[first] in ("analyze", "analyse", "verbose"):
        first += 1
    return sql.encode()[tokens[first].start :].decode()


def with_dollar_placeholders(sql: str, names: Collection[str]) -> str:
    """Rewrite `:name` as `$name`, which a shell would expand between double quotes."""
    encoded = bytearray(sql.encode())
    for colon, name in pairwise(_tokens(sql)):
        is_free = not re.match(rb"""[\w"':\])]""", encoded[max(colon.start - 1, 0) : colon.start])
        is_joined = name.start == colon.start + 1
        if colon.text == ":" and name.text in names and is_free and is_joined:
            encoded[colon.start] = ord("$")
    return encoded.decode()


class _ListUse(NamedTuple):
    """A placeholder where a list belongs. With IN, `span` is what a list of values replaces."""

    name: str
    span: tuple[int, int] | None


def _list_uses(sql: str) -> list[_ListUse]:
    tokens = _tokens(sql)
    words = ["", "", *(token.text.lower() for token in tokens), "", ""]
    encoded, uses = sql.encode(), []
    for place, token in enumerate(tokens):
        found = _PLACEHOLDER.match(encoded, token.start)
        if not found:
            continue
        name, before = found[1].decode(), words[place : place + 2]
        if before[1] == "in":
            uses.append(_ListUse(name, (token.start, found.end(1))))
        elif before == ["in", "("] and found[2]:
            uses.append(_ListUse(name, (tokens[place - 1].start, found.end())))
        elif before[0] in ("unnest", "any", "all", "list_contains") and before[1] == "(":
            uses.append(_ListUse(name, None))
    return uses


def list_parameters(sql: str) -> set[str]:
    """The names of the placeholders that stand where a list belongs, as in `gene IN $genes`."""
    return {use.name for use in _list_uses(sql)}


def with_lists_written_out(sql: str, bindings: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Rewrite `IN $genes` as `IN ('A', 'B')`, and return the bindings that are still needed.

    DuckDB would search a bound text for substrings, and reads every row for a bound list.
    """
    encoded, written = sql.encode(), set()
    for name, span in reversed(_list_uses(sql)):
        if span and name in bindings:
            value = bindings[name]
            value = value.tolist() if hasattr(value, "tolist") else value
            values = value if isinstance(value, list | tuple | set | frozenset) else [value]
            inside = literals(values) if values else "SELECT NULL WHERE false"
            encoded = encoded[: span[0]] + f"({inside})".encode() + encoded[span[1] :]
            written.add(name)
    sql = encoded.decode()
    places = (_PLACEHOLDER.match(encoded, token.start) for token in _tokens(sql))
    left = {found[1].decode() for found in places if found}
    return sql, {name: value for name, value in bindings.items() if name not in written - left}
