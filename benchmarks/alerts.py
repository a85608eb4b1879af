"""How often alerts fire and data is held back on real series, replayed month by month.

python benchmarks/alerts.py ../shared/series/indonesia.csv

Each series is fitted once for each month from 2016-12, with the default settings. Nobody corrects
or accepts anything. Slips are put into each month of 2017 to 2019 in turn.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from mudik.forecaster.history import MIN_MONTHS
from mudik.forecaster.stages import fit
from mudik.months import format_month, format_months, parse_month
from mudik.operations.ledger import Decision, Doubt, Observation, Publication, Registration
from mudik.operations.monitoring import alerts
from mudik.operations.monitoring.scoring import score
from mudik.operations.policy import Publishing, Thresholds, utc_now
from mudik.operations.publishing.gate import examine
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import read_series

FIRST, LAST, COLLAPSE_END = map(parse_month, ("2016-12", "2019-12", "2020-12"))
YEARS_BEFORE = 5
CHECKS = (alerts.far_outside, alerts.bias, alerts.worse_than_naive)
STEADY = 2
"""A steady series is positive, and in nine months of ten within this factor of the month before."""


@dataclass(frozen=True)
class Month:
    """A month's arrival: the champion that met it, and whether it was held back."""

    month: int
    champion: Publication
    held: bool


@cache
def publication(series: Series, month: int, aside: tuple[tuple[int, int], ...] = ()) -> Publication:
    model = fit(series.until(month), Settings(exclude=aside))
    untracked = Decision("promoted", ""), Registration("", 0, "")
    forecast = model.predict(12)
    return Publication(month, utc_now(), model.series, forecast, model.specification, *untracked)


def doubts_about(
    data: Series, champion: Publication, earlier: tuple[Doubt, ...] = ()
) -> tuple[Doubt, ...]:
    factor = Publishing().hold_factor
    return examine(champion.data, champion.prediction, data, Settings(), factor, earlier)


def replay(series: Series, first: int, last: int) -> Iterator[Month]:
    """Production from its first publication, which is at `first` or as soon as it can be."""
    first = max(first, series.start + MIN_MONTHS - 1)
    champion, doubts = publication(series, first, ()), ()
    for month in range(first + 1, min(last, series.end) + 1):
        doubts = doubts_about(series.until(month), champion, doubts)
        held = any(each.state == "held" for each in doubts)
        yield Month(month, champion, held)
        if not held:
            champion = publication(series, month, tuple((d.month, d.month) for d in doubts))


def slips(value: float, rng: np.random.Generator) -> dict[str, float]:
    """A digit is lost or added at a random place in the whole part."""
    whole, _, fraction = f"{value:.6f}".partition(".")
    lost, added = rng.integers(len(whole)), rng.integers(1, len(whole) + 1)
    return {
        "digit lost": float(f"{whole[:lost]}{whole[lost + 1 :]}.{fraction}"),
        "digit added": float(f"{whole[:added]}{rng.integers(10)}{whole[added:]}.{fraction}"),
        "thousands for units": value / 1000,
        "units for thousands": value * 1000,
        "zero": 0.0,
    }


def caught(series: Series, months: list[Month]) -> Iterator[tuple[str, bool]]:
    """Whether each slip raised a doubt about its own month."""
    rng = np.random.default_rng(0)
    for each in months:
        data = series.until(each.month)
        for kind, value in slips(data.values[-1], rng).items():
            wrong = replace(data, values=np.append(data.values[:-1], value))
            yield kind, any(d.month == each.month for d in doubts_about(wrong, each.champion))


def is_steady(series: Series) -> bool:
    values = series.until(LAST).values
    if np.nanmin(values) <= 0:
        return False
    return bool(np.nanquantile(np.abs(np.diff(np.log(values))), 0.9) < np.log(STEADY))


def longest_hold(months: list[Month]) -> int:
    return max(map(len, "".join("x" if each.held else " " for each in months).split()), default=0)


def raised(series: Series) -> Counter[str]:
    """An alert that lasts several months counts once, as it is sent once."""
    limits = Thresholds()
    published: list[Publication] = []
    active: set[str] = set()
    counts: Counter[str] = Counter()
    for month in range(FIRST, LAST + 1):
        seen = Observation(series.until(month), (), utc_now())
        scored = score(seen, published, limits.revision_percent)
        codes = {note.code for check in CHECKS for note in check(scored, limits)}
        counts.update(codes - active)
        active = codes
        published.append(publication(series, month, ()))
    return counts


def report_gate(found: list[Series]) -> None:
    replays = {each: list(replay(each, FIRST, COLLAPSE_END)) for each in found}
    calm = {s: [m for m in months if m.month <= LAST] for s, months in replays.items()}
    held = {s.name: [m.month for m in months if m.held] for s, months in calm.items()}
    count, total = sum(map(len, held.values())), sum(map(len, calm.values()))
    print(f"Held back to {format_month(LAST)}: {count} of {total} months")
    for name in filter(held.get, held):
        print(f"  {name}: {format_months(held[name])}")
    positive = [each for each in calm if calm[each] and np.nanmin(each.until(LAST).values) > 0]
    for label, steady in [("steady", True), ("other positive", False)]:
        chosen = [each for each in positive if is_steady(each) == steady]
        trials = [trial for each in chosen for trial in caught(each, calm[each])]
        hits = Counter(kind for kind, hit in trials if hit)
        print(f"Slips held in {len(chosen)} {label} series: {hits.total()} of {len(trials)}")
        for kind, tried in Counter(kind for kind, _ in trials).items():
            print(f"  {kind}: {hits[kind] / tried:.1%}")
    gaps = Counter(map(longest_hold, replays.values()))
    print(f"Series by their longest hold in months, to 2020-12: {dict(sorted(gaps.items()))}")


def report_alerts(found: list[Series]) -> None:
    long = [s for s in found if s.start <= FIRST - 12 * YEARS_BEFORE + 1 and s.end >= LAST]
    years = len(long) * (LAST - FIRST) / 12
    print(f"{len(long)} series; alerts per series and year:")
    for code, count in sum(map(raised, long), Counter()).most_common():
        print(f"  {code}: {count / years:.2f}")


if __name__ == "__main__":
    sources = [each for each in read_series(sys.argv[1:]) if each.end > FIRST]
    report_gate(sources)
    report_alerts(sources)
