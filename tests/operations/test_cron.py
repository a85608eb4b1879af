import random
from datetime import datetime
from itertools import islice

import pytest
from prefect._vendor.croniter import croniter

from mudik.errors import MudikError
from mudik.operations.cron import check_cron, times

RANGES = [(0, 59), (0, 23), (1, 31), (1, 12), (0, 7), (0, 59)]
SPECIAL = {
    2: ["L", "LW", "15W", "L/2"],
    3: ["JAN", "mar-sep", "feb-dec/2"],
    4: ["SUN", "mon-fri", "fri-sun", "5L", "MON#1", "7#2", "3#5"],
}


@pytest.mark.parametrize(
    "cron",
    [
        "0 6 L * *",
        "0 6 5,20 * *",
        "*/15 8-17 * * MON-FRI",
        "0 6 * * 0#1",
        "0 6 5 * 7",
        "0 0 1 */3 *",
    ],
)
def test_the_usual_forms_are_accepted(cron):
    check_cron(cron)


def random_cron(rng):
    def item(position):
        low, high = RANGES[position]
        a, b = (rng.choice([low, high, high - 1, rng.randint(low, high)]) for _ in "ab")
        step, special = rng.randint(1, high + 2), rng.choice(SPECIAL.get(position, "*"))
        return rng.choice([f"{a}", f"{a}-{b}", f"*/{step}", f"{a}/{step}", f"{a}-{b}/2", special])

    fields = ["0", "6", rng.choice("*5"), "*", "*", "0"][: rng.choice([5, 5, 6])]
    for position in rng.sample([*range(len(fields)), 2, 4, 4], 2):
        fields[position] = ",".join(item(position) for _ in range(rng.choice([1, 1, 2])))
    return " ".join(fields)


def test_prefect_gives_the_same_times_for_every_schedule_that_is_accepted():
    rng, accepted = random.Random(0), 0
    for _ in range(1500):
        cron, start = random_cron(rng), datetime(2027, 1, rng.randint(1, 31), 3)
        try:
            check_cron(cron)
        except MudikError:
            continue
        accepted += 1
        theirs = croniter(cron, start)
        expected = [theirs.get_next(datetime) for _ in range(16)]
        assert list(islice(times(cron, start), 16)) == expected, cron
    assert accepted > 300
