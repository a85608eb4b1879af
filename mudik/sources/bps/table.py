"""Tables of the BPS WebAPI: every year of one, through a cache of finished years; and search."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from mudik import storage
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.bps.address import NATIONAL, Address
from mudik.sources.bps.client import Client, TooManyYears, list_url
from mudik.sources.bps.reply import TableYear, label_text, observe, parse_reply, year_of
from mudik.sources.errors import SourceUnavailable
from mudik.sources.observations import Observations

CACHE_DAYS = 90
_KIND, _VERSION = "bps-year", 1


def read_table(address: Address, cache: Path | None) -> list[Observations]:
    """Every series of a table. If BPS cannot be reached, the cache never stands in for it."""
    now = datetime.now(UTC)
    with Client() as client:
        ids = _year_ids(client, address)
        # BPS revises last year's figures, and the newest year carries today's labels.
        finished = {year for year in ids if year < min(now.year - 1, max(ids))}
        folder = _cache_folder(cache, address) if cache else None
        kept = [y for year in sorted(finished) if folder and (y := _load(folder, year, now))]
        wanted = {year: ids[year] for year in ids.keys() - {year.year for year in kept}}
        fresh, notes = [], []
        for year in _fetch(client, address, wanted, now):
            fresh.append(year)
            if folder and year.year in finished and _has_values(year):
                notes += _store(folder, year)
    if not any(map(_has_values, fresh + kept)):
        raise MudikError(f"BPS has no monthly values in {address}.")
    origin = f"BPS WebAPI, {address} ({(fresh or kept)[0].title}), fetched {now:%Y-%m-%d %H:%M} UTC"
    if kept:
        span = _span([year.year for year in kept])
        since = min(year.fetched for year in kept)[:10]
        origin += f"; {span} from the cache of {since}"
        en = f"The years {span} come from the cache, fetched on {since} or later."
        id_ = f"Tahun {span} berasal dari tembolok, diambil pada {since} atau sesudahnya."
        notes.append(Note("cached", en, id_, warning=False))
    if absent := wanted.keys() - {year.year for year in fresh if _has_values(year)}:
        en = f"BPS lists {_span(sorted(absent))} for this table but gave no monthly values."
        id_ = f"BPS mencantumkan {_span(sorted(absent))} untuk tabel ini tanpa nilai bulanan."
        notes.append(Note("empty_years", en, id_))
    return [
        replace(part, origin=origin, notes=(*part.notes, *notes)) for part in observe(fresh + kept)
    ]


def _has_values(year: TableYear) -> bool:
    return any(value is not None for line in year.lines for value in line.values)


def _span(years: Sequence[int]) -> str:
    is_run = len(years) > 1 and years[-1] - years[0] == len(years) - 1
    return f"{years[0]}-{years[-1]}" if is_run else ", ".join(map(str, years))


def _year_ids(client: Client, address: Address) -> dict[int, int]:
    items = list(client.items(model="th", domain=address.domain, var=address.table))
    if not items:
        raise MudikError(f"BPS has no table {address}. `mudik bps WORDS` searches the tables.")
    try:
        return {year_of(item["th"]): int(item["th_id"]) for item in items}
    except (KeyError, OverflowError, TypeError, ValueError):
        raise MudikError(f"BPS's list of years for {address} is not a list of years.") from None


def _fetch(
    client: Client, address: Address, ids: Mapping[int, int], now: datetime
) -> Iterator[TableYear]:
    """The years, newest first, in requests as long as BPS allows."""
    cap = 3 if address.domain == NATIONAL else 2
    waiting = sorted(set(ids.values()), reverse=True)
    while waiting:
        batch = [year_id for year_id in waiting if waiting[0] - year_id < cap]
        span = f"{batch[-1]}:{batch[0]}" if len(batch) > 1 else str(batch[0])
        try:
            body = client.get(model="data", domain=address.domain, var=address.table, th=span)
        except TooManyYears as error:
            if len(batch) == 1:
                raise
            cap = max(min(error.allowed, cap - 1), 1)
            continue
        if body is None and len(batch) == 1:
            raise SourceUnavailable(
                f"BPS finds even one year of {address} too large to send. Use a downloaded file."
            )
        if body is None:
            cap = 1
            continue
        years = parse_reply(body, str(address), now.isoformat(timespec="seconds")) if body else []
        yield from (year for year in years if ids.get(year.year) in batch)
        waiting = waiting[len(batch) :]


def _cache_folder(cache: Path, address: Address) -> Path:
    url = list_url()
    server = hashlib.sha256(url.netloc + url.raw_path).hexdigest()[:12]
    return cache / "bps" / server / address.domain / str(address.table)


def _load(folder: Path, year: int, now: datetime) -> TableYear | None:
    """A cached year, unless it is absent, damaged or old; it is then fetched again."""
    with suppress(OSError, TypeError, ValueError):
        kept = storage.loads((folder / f"{year}.json").read_bytes(), TableYear, _KIND, _VERSION)
        age = now - datetime.fromisoformat(kept.fetched)
        is_whole = kept.year == year and all(len(line.values) == 12 for line in kept.lines)
        if is_whole and timedelta(0) <= age < timedelta(CACHE_DAYS):
            return kept
    return None


def _store(folder: Path, year: TableYear) -> list[Note]:
    draft = folder / f".{uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft.write_text(storage.dumps(year, _KIND, _VERSION), encoding="utf-8")
        draft.replace(folder / f"{year.year}.json")
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        cause = os.strerror(error.errno or 0)
        en = f"Finished years could not be cached in {folder} ({cause})."
        id_ = f"Tahun yang sudah selesai tidak dapat disimpan di {folder} ({cause})."
        return [Note("cache_failed", en, id_)]
    return []


def search_tables(text: str, domain: str) -> list[tuple[str, str, str, str]]:
    """The source, title, unit and subject of each table whose title holds all these words."""
    wanted = words.fold(text).split()
    found = {}
    with Client() as client:
        for item in client.items(model="var", domain=domain, keyword=max(wanted, key=len)):
            title, unit, subject = (
                label_text(item.get(key) or "") for key in ("title", "unit", "sub_name")
            )
            number = str(item.get("var_id"))
            if number.isdecimal() and all(word in words.fold(title) for word in wanted):
                found[number] = (str(Address(domain, int(number))), title, unit, subject)
    return list(found.values())
