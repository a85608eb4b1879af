"""The addresses of databases and of files on the web, and their forms that hold no secret.

Any part of a web address but its host may be a token. A database's secrets are its password and
its options. `${NAME}` in an address stands for that environment variable.
"""

import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote

from mudik.errors import MudikError
from mudik.sources.bps import is_link, parse_address

_ADDRESS = re.compile(r"[a-z][a-z0-9+_]+://.*", re.IGNORECASE | re.DOTALL)
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_HOST = re.compile(r"(?:[\w.-]*|\[[0-9a-f:.]+\])(?::\d{1,5})?", re.IGNORECASE)
# Words and short numbers, which a token hardly ever is.
_WORD = r"(?:(?:[A-Z]?[a-z]{1,14}+|[A-Z]{1,8}+)\d{0,4}|\d{1,8})"
_FILE_NAME = re.compile(rf"(?:{_WORD}[ _.,()-]+){{1,12}}(?:[ct]sv|txt|xls[xmb]?|ods|parquet|html?)")
_MARK = "#hidden-"
_originals: dict[str, str] = {}


@dataclass(frozen=True)
class Remote:
    """`shown` may go into a message. `secrets` are the parts of `address` that may not, the
    password first."""

    address: str = field(repr=False)
    shown: str
    is_web: bool
    secrets: tuple[str, ...] = field(repr=False)

    def hide(self, text: str) -> str:
        """A server's or a driver's words, which may repeat a secret, without it."""
        forms = {form for secret in self.secrets for form in (secret, unquote(secret)) if form}
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, "***")
        return text


def is_remote(source: str) -> bool:
    """Whether a source is a BPS table, a web address or a database, rather than a path."""
    source = source.strip()
    is_bps = source.lower().startswith("bps:") or is_link(source)
    return bool(_ADDRESS.fullmatch(source)) or (is_bps and not os.path.exists(source))  # noqa: PTH110


def storable(source: str, folder: Path | None = None) -> str:
    """A form of a source that holds no secret, and that this process reads like the source.

    It is the same in every process, so another one reads it too, once it has given the same
    source to this function. A SQLite file is taken from `folder`. A path comes back as it is.
    """
    if not is_remote(source):
        return source
    source = source.strip()
    if not is_address(source):
        return str(parse_address(source))
    if _MARK in source:
        return source
    if re.match(r"(?i)sqlite\b[\w+]*:///", source):
        scheme, path = source.split(":///", 1)
        return f"{scheme}:///{(folder or Path()).absolute() / Path(path).expanduser()}"
    remote = _parse(source)
    if remote.shown == source:
        return source
    # A password is left out of the digest, from which a weak one could be found by trying.
    password = f":{remote.secrets[0]}@"
    public = source.replace(password, "@") if remote.is_web else remote.hide(source)
    stored = remote.shown + _MARK + hashlib.sha256(os.fsencode(public)).hexdigest()[:12]
    _originals[stored] = source
    return stored


def is_address(source: str) -> bool:
    """Whether a source is a database or a file on the web."""
    return bool(_ADDRESS.fullmatch(source.strip())) and not is_link(source.strip())


def resolve(source: str) -> Remote:
    """The address itself, from either of its forms, with its variables filled in."""
    source = source.strip()
    if _MARK in source and source not in _originals:
        shown = _parse(source.partition(_MARK)[0]).shown
        raise MudikError(
            f"the secret part of {shown} is not stored. Give the whole address again, or list it "
            "in mudik.toml."
        )
    source = _originals.get(source, source)
    written = _parse(source)
    values = {name: os.environ.get(name, "") for name in _VARIABLE.findall(source)}
    if unset := [name for name, value in values.items() if not value]:
        raise MudikError(f"{written.shown} needs the environment variable {unset[0]}. Set it.")
    address = _VARIABLE.sub(lambda match: quote(values[match[1]], safe=""), source)
    return Remote(address, written.shown, written.is_web, (*written.secrets, *values.values()))


def _parse(source: str) -> Remote:
    scheme, rest = source.split("://", 1)
    is_web = scheme.lower() in ("http", "https")
    if scheme.lower().startswith("sqlite"):
        return Remote(source, source, False, ())
    # A database's password is often written with its / and @ as they are.
    login = re.match(r"[^/?#]*@" if is_web else r"(?s)[^:/?]*:[^?]*@|[^/?]*@|[^:/?]*:.*@", rest)
    user, _, password = (login[0][:-1] if login else "").partition(":")
    location, _, options = rest[login.end() if login else 0 :].partition("#")[0].partition("?")
    host, slash, path = location.partition("/")
    if not _HOST.fullmatch(_VARIABLE.sub("0", host)) or (is_web and not host):
        raise MudikError(
            f"the {scheme}:// address has no valid host and port. In a password, write / as %2F, "
            "? as %3F and # as %23."
        )
    pairs = [option.partition("=") for option in options.split("&")]
    if not is_web:
        shown = f"{scheme}://{user + '@' if user else ''}{host}{slash}{path}"
        secrets = [value for key, _, value in pairs if re.search("(?i)pass|pwd|token|odbc", key)]
        return Remote(source, shown, False, (password, *secrets))
    *folders, name = path.split("/")
    is_named = bool(_FILE_NAME.fullmatch(unquote(name)))
    shown = f"{scheme}://{host}/{'.../' if folders or not is_named else ''}"
    pieces = [user, *folders, "" if is_named else name, *(value or key for key, _, value in pairs)]
    secrets = [password, *(piece for piece in pieces if len(piece) >= 8)]
    return Remote(source, shown + name if is_named else shown, True, tuple(secrets))
