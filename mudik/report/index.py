"""The index of a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from mudik.evaluation.study import Outcome


@dataclass(frozen=True)
class SeriesSummary:
    name: str


def summarise(outcome: Outcome) -> SeriesSummary:
    return SeriesSummary(outcome.model.series.name)


def batch_page(
    summaries: Sequence[SeriesSummary],
    failures: Mapping[str, str],
    links: Mapping[str, str],
    lang: str = "en",
) -> str:
    names = [*failures, *(each.name for each in summaries)]
    return "<!doctype html>" + "".join(
        f'<p><a href="{escape(links.get(name, ""))}">{escape(name)}</a></p>' for name in names
    )
