"""`mudik read` and `mudik bps`, run as a user would."""

import csv
import io
import subprocess

from bps_server import KEY, BpsServer
from commands import MUDIK, mudik

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_read_writes_csv_that_reads_back_the_same(read):
    text = (
        'Bulan;"Café, ""A""";D\nJan 2020;1,234;0,30000000000000004\nMar 2020;2,345;7\nApr 2020;;8'
    )
    done = mudik("read", "-", "--decimal", "comma", stdin=text, env=ASCII_LOCALE)
    assert done.returncode == 0
    rows = list(csv.reader(io.StringIO(done.stdout)))
    assert rows[0] == ["unique_id", "ds", "y"]
    assert [row[:2] for row in rows[1:3]] == [['Café, "A"', "2020-01"], ['Café, "A"', "2020-03"]]
    assert read(done.stdout) == read(text, decimal="comma")
    assert "Missing months: 2020-02" in done.stderr


def test_bad_input_exits_2_with_one_message_and_no_data(read):
    done = mudik("read", read.write("ds,y | 2020-01,1.234 | 2020-02,2.345"))
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert "--decimal" in done.stderr


def test_a_closed_pipe_is_no_error(read):
    rows = (f"s{n},2020-{month:02d},{month}" for n in range(900) for month in range(1, 13))
    command = [MUDIK, "read", read.write(" | ".join(["unique_id,ds,y", *rows]))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        errors = process.stderr.read()
    assert process.returncode == 0
    assert b"Broken" not in errors


def test_bps_searches_tables_and_lists_rows_without_showing_the_key(tmp_path):
    with BpsServer() as server:
        found = mudik("bps", "kereta", "api", env=server.env, cwd=tmp_path)
        rows = mudik("bps", "72", env=server.env, cwd=tmp_path)
    assert found.stdout.splitlines()[1].startswith("bps:72,Simulasi Jumlah Penumpang Kereta Api")
    assert rows.stdout.splitlines()[1].startswith("Jabodetabek,")
    assert list((tmp_path / ".mudik" / "cache").rglob("*.json"))
    assert KEY not in found.stdout + found.stderr + rows.stdout + rows.stderr
