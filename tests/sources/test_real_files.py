"""Other people's exports and recorded replies, against answers worked out independently."""

import csv
import json

import pytest


def answers_in(folder):
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_real_file_gives_its_expected_series(read, shared):
    folder = shared / "bps" / "files"
    answers = answers_in(folder)
    assert len(answers) >= 17
    for answer in answers:
        (found,) = read([folder / answer["file"]], series=answer["series"]).values()
        months, values = list(found), list(found.values())
        assert (months[0], months[-1]) == (answer["first_month"], answer["last_month"]), answer
        numbers = [float(answer[key]) for key in ("count", "first_value", "last_value", "sum")]
        assert [len(values), values[0], values[-1], sum(values)] == pytest.approx(numbers), answer


def test_the_yearly_airport_files_join_into_24_months(read, shared):
    pattern = shared / "bps" / "files" / "*5 Bandara Utama, 202?.csv"
    (found,) = read.series([pattern], series="Juanda-Surabaya / Kedatangan")
    assert (len(found), found.values.sum(), found.unit) == (24, 3182279 + 2896521, "Orang")
    assert found.notes == ()


def test_the_file_dated_by_release_is_warned_about(read, shared):
    assert "release_dates" in read.warnings([shared / "bps/files/inflasi_decimal_comma.csv"])


def test_the_long_file_of_real_series_is_read_exactly(read, shared):
    path, expected = shared / "series" / "indonesia.csv", {}
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            expected.setdefault(row["unique_id"], {})[row["ds"]] = float(row["y"])
    assert read([path]) == expected


@pytest.mark.parametrize(
    ("name", "row", "key", "month"),
    [
        ("data_monthly_0000_var2263_th124", "INDONESIA", "9999226301241", "2024-01"),
        ("data_monthly_0000_var2263_th124", "INDONESIA", "99992263012410", "2024-10"),
        ("data_monthly_maluku_var218_three_years", "Ambon", "1218011712", "2017-12"),
        ("data_monthly_maluku_var218_three_years", "Tual", "221801221", "2022-01"),
    ],
)
def test_recorded_replies_give_every_monthly_value(read, shared, name, row, key, month):
    path = shared / "bps" / "replies" / f"{name}.json"
    content, found = json.loads(path.read_bytes())["datacontent"], read([path])
    assert found[row][month] == content[key]
    monthly = [value for key, value in content.items() if not key.endswith("13")]
    assert sorted(v for values in found.values() for v in values.values()) == sorted(monthly)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("data_annual_0000_var288_two_turvar", "not a monthly table"),
        ("error_too_many_years", "maximum allowed number of years"),
        ("list_not_available", "nothing for the selection"),
        ("th_list_0000_var543_page1_of_4", "model=data"),
    ],
)
def test_recorded_replies_without_months_are_refused_with_the_cause(read, shared, name, cause):
    assert cause in read.refusal([shared / "bps" / "replies" / f"{name}.json"])


@pytest.mark.slow
def test_every_workbook_and_ledger_gives_its_expected_series(read, shared):
    answers = answers_in(shared / "sheets")
    assert len(answers) >= 27
    for answer in answers:
        flags = answer["options"].split()
        options = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
        found = []
        for name, values in read([shared / "sheets" / answer["file"]], **options).items():
            start = answer["first_month"] if answer["may_start_earlier"] else ""
            months = [month for month in values if month >= start]
            if months and all(part in name for part in answer["name_has"].split("|")):
                found.append((months[0], months[-1], len(months), sum(map(values.get, months))))
        total = pytest.approx(float(answer["sum"]), abs=1e-3, rel=1e-6)
        assert (answer["first_month"], answer["last_month"], int(answer["count"]), total) in found


def test_the_deposits_of_six_sheets_add_up_along_their_paths(read, shared):
    found = read([shared / "sheets" / "real" / "TABEL1_17.xls"])
    assert not [name for name in found if name.endswith(")")]
    for bank in ("Bank Persero", "Bank Pemerintah Daerah", "Bank Swasta Nasional"):
        for currency in ("Rupiah", "Valuta Asing", "Rupiah Valuta Asing"):
            total = found[f"{bank} / {currency}"]
            kinds = [found[f"{k} / {bank} / {currency}"] for k in ("Giro", "Tabungan", "Deposito")]
            assert (min(total), max(total), len(total)) == ("1990-01", "2026-04", 436)
            sums = {month: sum(kind[month] for kind in kinds) for month in kinds[2]}
            assert sums == pytest.approx({month: total[month] for month in sums}, rel=0.01, abs=2)
