"""MATLAB's .fis files, written and read, against Octave's fuzzy-logic-toolkit."""

import itertools
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from simulations import threshold

from mudik import Anfis, MudikError, MudikWarning
from mudik.forecaster.stages import fit
from mudik.report.fis_export import save_rule_base
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources.example import example_series

SHAPES = ["gaussian", "bell", "triangular", "trapezoid"]
SMALL = """[System]
Name='tips'
Type='sugeno'
Version=2.0
NumInputs=2
NumOutputs=1
NumRules=2
AndMethod='prod'
OrMethod='probor'
ImpMethod='prod'
AggMethod='sum'
DefuzzMethod='wtaver'

[Input1]
Name='waiting time'
Range=[0 10]
NumMFs=2
MF1='short':'trimf',[0 0 4]
MF2='long':'trapmf',[2 6 8 8]

[Input2]
Name='food'
Range=[0 10]
NumMFs=1
MF1='good':'linsmf',[0 10]

[Output1]
Name='tip'
Range=[0 30]
NumMFs=2
MF1='kind':'linear',[-1 2 10]
MF2='mean':'constant',[5]

[Rules]
1 1, 1 (1) : 1
2 0, 2 (0.5) : 1
"""


@pytest.fixture
def octave(tmp_path):
    def run(code):
        command = ["octave-cli", "-qf", "--eval", f"pkg load fuzzy-logic-toolkit; {code}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    def numbers(code):
        done = run(code)
        assert done.returncode == 0, done.stderr
        return np.array(done.stdout.split(), float)

    if not shutil.which("octave-cli") or run("").returncode:
        reason = "needs Octave and its fuzzy-logic-toolkit"
        (pytest.fail if os.environ.get("MUDIK_REQUIRE_ALL") else pytest.skip)(reason)
    return numbers


def evaluation(folder, name, x):
    np.savetxt(folder / f"{name}.txt", x)
    return f"printf('%.17g\\n', evalfis(load('{name}.txt'), readfis('{name}.fis')));"


def fitted(shape, partition):
    rng = np.random.default_rng(0)
    columns = {"fare, 'Rp'": rng.uniform(1e4, 9e4, 90), "Eid month": rng.random(90) < 0.1}
    table = pd.DataFrame(columns).astype(float)
    y = np.sin(table.iloc[:, 0] / 2e4) * 300 + 500 * table["Eid month"] + 1000
    rows = pd.concat([table[:8], table[table["Eid month"] == 1][:2]])
    return Anfis(3, membership=shape, partition=partition, epochs=8).fit(table, y), rows


@pytest.mark.slow
def test_every_shape_and_partition_gives_the_same_outputs_in_octave(octave, tmp_path):
    code, expected = "", []
    for shape, partition in itertools.product(SHAPES, ["cluster", "grid"]):
        (model, rows), name = fitted(shape, partition), f"{shape}_{partition}"
        model.to_fis(tmp_path / f"{name}.fis", exact=shape != "gaussian")
        code += evaluation(tmp_path, name, rows)
        expected += model.predict(rows).tolist()
    assert octave(code) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
def test_standard_straight_functions_agree_wherever_no_tail_is_reached(octave, tmp_path):
    x, inside = np.linspace(0, 10, 50), np.linspace(4, 6, 5)
    for shape in ("triangular", "trapezoid"):
        model = Anfis(2, membership=shape, partition="grid", epochs=5).fit(x, np.sin(x / 2))
        with pytest.warns(MudikWarning, match="Below a membership of 0.02.* exact=True"):
            model.to_fis(tmp_path / "plain.fis")
        assert not list(tmp_path.glob("*.m"))
        assert octave(evaluation(tmp_path, "plain", inside)) == pytest.approx(model.predict(inside))


@pytest.mark.slow
def test_the_network_of_either_method_gives_the_same_outputs_in_octave(octave, tmp_path):
    bent = Series("simulated", 24_000, 50 + threshold(1, 240))
    for model in (fit(example_series(), Settings("paper")), fit(bent, Settings(holidays=()))):
        base = model.rule_base
        save_rule_base(base, tmp_path / "model.fis")
        x = np.random.default_rng(0).uniform(base.low, base.high, (8, len(base.low)))
        x = np.vstack([x, base.low, base.high])
        assert octave(evaluation(tmp_path, "model", x)) == pytest.approx(base.network.predict(x))
    with pytest.raises(MudikError, match="no ANFIS"):
        save_rule_base(model.linear_only().rule_base, tmp_path / "none.fis")


@pytest.mark.slow
@pytest.mark.parametrize(
    "methods", [("prod", "algebraic_sum", "wtaver"), ("min", "max", "wtsum")], ids=str
)
def test_a_mixed_system_that_octave_wrote_loads(octave, tmp_path, methods):
    functions = {
        "a": "gaussmf 2 3;gauss2mf 1 4 2 6;gbellmf 2 3 7;sigmf -2 5;dsigmf 3 2 2 7;psigmf 2 3 -3 8",
        "b": "trimf -1 3 9;trapmf 1 3 5 11;smf 2 8;zmf 1 9;pimf 0 3 5 10",
    }
    code = "f = newfis('mixed', 'sugeno', '{}', '{}', 'prod', 'sum', '{}');".format(*methods)
    for k, (name, shapes) in enumerate(functions.items(), 1):
        code += f"f = addvar(f, 'input', '{name}', [0 10]);"
        for kind, _, params in (shape.partition(" ") for shape in shapes.split(";")):
            code += f"f = addmf(f, 'input', {k}, '{kind}', '{kind}', [{params}]);"
    code += (
        "f = addvar(f, 'output', 'y', [0 50]); f = addmf(f, 'output', 1, 'c', 'constant', 7);"
        "f = addmf(f, 'output', 1, 'p', 'linear', [1 -2 3]);"
        "f = addmf(f, 'output', 1, 'q', 'linear', [-0.5 4 20]);"
        "f = addrule(f, [1 1 1 1 1; 2 2 2 0.5 1; 3 -3 3 1 1; 4 4 2 1 2; 5 5 3 0.25 2; -6 0 1 1 1]);"
        "writefis(f, 'mixed.fis');"
    )
    x = np.random.default_rng(1).uniform(0, 10, (25, 2))
    theirs = octave(code + evaluation(tmp_path, "mixed", x))
    assert Anfis.from_fis(tmp_path / "mixed.fis").predict(x) == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_an_exact_file_is_read_back_as_the_same_model(shape, tmp_path):
    model, rows = fitted(shape, "cluster")
    model.to_fis(tmp_path / "a.fis", exact=True)
    text, again = (tmp_path / "a.fis").read_text(), Anfis.from_fis(tmp_path / "a.fis")
    assert again.predict(rows) == pytest.approx(model.predict(rows), rel=1e-9)
    again.to_fis(tmp_path / "a.fis", exact=True)
    assert (tmp_path / "a.fis").read_text() == text
    with pytest.raises(MudikError, match="in that order"):
        again.predict(rows.iloc[:, ::-1])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_matlab_writes_it_has_shoulders_spaces_and_gaps(tmp_path, encoding):
    path = tmp_path / "tips.fis"
    path.write_text(SMALL.replace("food", "café"), encoding=encoding, newline="\r\n")
    model = Anfis.from_fis(path)
    assert model.rules() == [
        "If waiting time is short and café is good, then tip = 10 - 1 × waiting time + 2 × café",
        "If waiting time is long, then tip = 5 (weight 0.5)",
    ]
    first, second = 0.25 * 0.8, 0.25 * 0.5
    between = (first * 23 + second * 5) / (first + second)
    with pytest.warns(MudikWarning, match="No rule fires for 1 of 4 rows"):
        assert model.predict([[0, 5], [3, 8], [8, 1], [9, 1]]) == pytest.approx(
            [20, between, 5, 15]
        )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[System]", "PK\x03\x04", "not a .fis file"),
        ("sugeno", "mamdani", "line 3: the type is 'mamdani'"),
        ("NumRules=2", "NumRules=3", "NumRules is 3, but there are 2 rules"),
        ("NumInputs=2", "NumInputs=1e99", "but there are 2 inputs"),
        ("[Input2]", "[Input3]", r"no \[Input2\]"),
        ("[Input2]", "[Input1]", "line 21: .* twice"),
        ("AndMethod='prod'", "AndMethod='system'", "AndMethod must be one of"),
        ("Range=[0 30]", "", r"\[Output1\] has no Range"),
        ("[0 0 4]", "[0 4]", "line 18: trimf takes 3 parameters"),
        ("[0 0 4]", "[0 5 4]", "rising order"),
        ("[0 0 4]", "[0 NaN 4]", "finite numbers"),
        ("'linsmf'", "'gaussmf'", "width of gaussmf cannot be zero"),
        ("'linsmf'", "'custom'", "not 'custom'"),
        ("[-1 2 10]", "[2 10]", "linear takes 3"),
        ("2 0, 2", "2 2, 2", "'food' has no function 2"),
        ("2 0, 2", "2 0, 0", "'tip' has no function 0"),
        ("2 0, 2", "1.2 0, 2", "hedge"),
        ("2 0, 2", "0 0, 2", "no condition"),
        ("(0.5)", "(-1)", "weight"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, old, new, message):
    (tmp_path / "bad.fis").write_text(SMALL.replace(old, new))
    with pytest.raises(MudikError, match=f"bad.fis: .*{message}"):
        Anfis.from_fis(tmp_path / "bad.fis")


def test_a_file_cut_anywhere_or_missing_is_refused(tmp_path):
    path = tmp_path / "cut.fis"
    with pytest.raises(MudikError, match="cannot be read"):
        Anfis.from_fis(path)
    for length in range(len(SMALL) - 1):
        path.write_text(SMALL[:length])
        with pytest.raises(MudikError):
            Anfis.from_fis(path)
