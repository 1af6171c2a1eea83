"""Looking into a user's SQL before it runs.

A read-only database still lets a statement write other files, the store's own among them, and
DuckDB has no setting that forbids writing them and allows reading.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection as Connection

from msstore.errors import InputError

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
