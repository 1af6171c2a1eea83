"""The address of a PostgreSQL database, with its passwords kept apart from what may be shown."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote_to_bytes

from msstore.errors import InputError

DEFAULT_SCHEMA = "msstore"

# A scheme has several letters, unlike a Windows drive. `Path` leaves one of its two slashes.
_SCHEME = re.compile(r"\s*(?:jdbc:)?([a-z][a-z0-9]+)(?:\+\w+)?:/+", re.IGNORECASE)
_HOST = r"(?:\[[\w:.%]+\]|[\w.%-]*)(?::\d+)?"
_PLACE = re.compile(rf"{_HOST}(?:,{_HOST})*(?:/[^/?]*)?")
_SECRET = re.compile(r"password|secret|scram_\w+_key", re.IGNORECASE)
_FORM = "postgresql://USER@HOST:PORT/DATABASE"


@dataclass(frozen=True)
class PostgresAddress:
    """Each part is percent-encoded. As text, the address has no password."""

    user: str
    place: str
    options: tuple[str, ...]
    secret_options: tuple[str, ...] = field(repr=False)

    def __str__(self) -> str:
        return self.url()

    def url(self, *, password: str = "", more_options: tuple[str, ...] = ()) -> str:
        login = f"{self.user}:{password}" if password else self.user
        query = "&".join((*self.options, *more_options))
        return f"postgresql://{login}{'@' * bool(login)}{self.place}{'?' * bool(query)}{query}"


def postgres_address(target: object) -> PostgresAddress | None:
    """The address that `target` is, or None if it is a path. No error repeats the text."""
    text = str(target)
    if not (scheme := _SCHEME.match(text)):
        if re.search(r"(?:^|\s)(?:dbname|password)\s*=", text):
            raise InputError(f"Write the database's address as {_FORM}.")
        return None
    if scheme[1].lower() not in ("postgres", "postgresql"):
        raise InputError(f"msstore publishes to a file, a folder or {_FORM}, not to {scheme[1]}.")
    # People leave @, / and ? unescaped in passwords, and libpq would show the rest as a host.
    head, *query = re.split(r"\?(?=\w+=)", text[scheme.end() :].strip(), maxsplit=1)
    login, _, place = head.rpartition("@")
    user, _, password = login.partition(":")
    pairs = [option.partition("=") for part in query for option in part.split("&") if option]
    if not _PLACE.fullmatch(place) or not all(equals for _, equals, _ in pairs):
        raise InputError(
            f"The address is not of the form {_FORM}. If its password has special characters, "
            "leave it out and set PGPASSWORD."
        )
    if password:
        pairs.append(("password", "=", password))
    options = [f"{key}={_encoded(value)}" for key, _, value in pairs]
    secrets = tuple(option for option in options if _SECRET.search(option.partition("=")[0]))
    plain = tuple(option for option in options if option not in secrets)
    return PostgresAddress(_encoded(user), place, plain, secrets)


def _encoded(text: str) -> str:
    return quote(unquote_to_bytes(text), safe="")
