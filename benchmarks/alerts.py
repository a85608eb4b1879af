"""How often the forecast alerts fire on real series, replayed month by month over 2017 to 2019.

python benchmarks/alerts.py ../shared/series/indonesia.csv
"""

import sys
from collections import Counter

from mudik.forecaster.stages import fit
from mudik.months import parse_month
from mudik.operations.ledger.records import Decision, Observation, Publication, Registration
from mudik.operations.monitoring import alerts
from mudik.operations.monitoring.scoring import score
from mudik.operations.policy import Thresholds, utc_now
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import read_series

FIRST, LAST = parse_month("2016-12"), parse_month("2019-12")
YEARS_BEFORE = 5
CHECKS = (alerts.far_outside, alerts.bias, alerts.worse_than_naive)


def raised(series: Series) -> Counter[str]:
    """An alert that lasts several months counts once, as it is sent once."""
    limits, now = Thresholds(), utc_now()
    untracked = Decision("promoted", ""), Registration("", 0, "")
    published: list[Publication] = []
    active: set[str] = set()
    counts: Counter[str] = Counter()
    for month in range(FIRST, LAST + 1):
        data = series.until(month)
        scored = score(Observation(data, (), now), published, limits.revision_percent)
        codes = {note.code for check in CHECKS for note in check(scored, limits)}
        counts.update(codes - active)
        active, model = codes, fit(data, Settings())
        published.append(
            Publication(month, now, data, model.predict(12), model.specification, *untracked)
        )
    return counts


if __name__ == "__main__":
    found = read_series(sys.argv[1:])
    long = [s for s in found if s.start <= FIRST - 12 * YEARS_BEFORE + 1 and s.end >= LAST]
    years = len(long) * (LAST - FIRST) / 12
    print(f"{len(long)} series; alerts per series and year:")
    for code, count in sum(map(raised, long), Counter()).most_common():
        print(f"{code}: {count / years:.2f}")
