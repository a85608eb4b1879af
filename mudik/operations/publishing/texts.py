"""What people are told about a publication, or the lack of one. The words are in `wording`."""

import shlex
from collections.abc import Sequence

from mudik.forecaster.results import Prediction
from mudik.months import format_month
from mudik.notes import Note
from mudik.operations.ledger import Doubt, Publication, Standing
from mudik.report.language import LANGUAGES, Amounts, Language
from mudik.series import Series
from mudik.wording import Phrase, note, phrase

_MOST_DOUBTS = 3


def published(publication: Publication, change: Phrase | None) -> Note:
    headline = _headline(publication.data, publication.prediction)
    if change:
        return note("published/changed", headline=headline, change=change)
    return note("published", headline=headline)


def rolled_back(withdrawn: Publication, restored: Publication) -> Note:
    headline = _headline(restored.data, restored.prediction)
    return note("rolled-back", until=format_month(withdrawn.data.end), headline=headline)


def awaiting_approval(series: Series, forecast: Prediction) -> Note:
    headline = _headline(series, forecast)
    return note("awaiting-approval", name=shlex.quote(series.name), headline=headline)


def held_back(standing: Standing) -> Note:
    doubts = [each for each in standing.doubts if each.state == "held"]
    values = {"doubts": _joined(doubts), "name": shlex.quote(standing.name)}
    months = [each.month for each in doubts if each.month]
    if len(months) < len(doubts):
        return note("data-held/history", **values)
    first, last = format_month(min(months)), format_month(max(months))
    is_one_run = 1 < len(months) == max(months) - min(months) + 1
    return note(
        "data-held", period=f"{first}:{last}" if is_one_run else first, first=first, **values
    )


def set_aside(standing: Standing) -> Note:
    doubts = _joined([each for each in standing.doubts if each.state == "aside"])
    return note("value-set-aside", doubts=doubts, name=shlex.quote(standing.name))


def _joined(doubts: Sequence[Doubt]) -> Phrase:
    parts = [Phrase(each.note.en, each.note.id) for each in doubts[:_MOST_DOUBTS]]
    if len(doubts) > _MOST_DOUBTS:
        parts.append(phrase("doubt/more", count=len(doubts) - _MOST_DOUBTS))
    return Phrase(" ".join(each.en for each in parts), " ".join(each.id for each in parts))


def _headline(series: Series, forecast: Prediction) -> Phrase:
    english, indonesian = (Amounts.of(series.values, Language(code)) for code in LANGUAGES)
    firsts = {"mean": forecast.mean[0], "low": forecast.low[-1, 0], "high": forecast.high[-1, 0]}
    return phrase(
        "published/headline",
        until=format_month(series.end),
        month=format_month(series.end + 1),
        **{key: Phrase(english(value), indonesian(value)) for key, value in firsts.items()},
    )
