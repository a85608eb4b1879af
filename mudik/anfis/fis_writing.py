"""A Sugeno system as a .fis file that MATLAB and Octave both read."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from mudik.anfis.matlab_shapes import OWN, m_file
from mudik.anfis.membership import FOOT
from mudik.anfis.sugeno import System, Variable
from mudik.errors import MudikError, MudikWarning

_TAILS = (
    f"Below a membership of {FOOT}, this model's functions end in thin tails, which MATLAB's "
    "{kind} lacks. The file's outputs differ there, and it has none where no rule fires."
)
_CAVEATS = {
    "mudik_trimf": _TAILS.format(kind="trimf"),
    "mudik_trapmf": _TAILS.format(kind="trapmf"),
    "mudik_gbellmf": "The file's gbellmf is exact, but Octave's fuzzy-logic-toolkit 0.4.6 "
    "refuses one whose slope is not a whole number.",
}


def save_fis(system: System, path: Path, exact: bool) -> None:
    """Write the files of `fis_files` beside each other, and warn of what a standard one lacks."""
    try:
        for name, text in fis_files(system, path.name, exact).items():
            (path.parent / name).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise MudikError(f"{path} cannot be written: {error.strerror}.") from None
    for kind in [] if exact else own_kinds(system):
        remedy = "With exact=True, the function itself is written beside the file."
        warnings.warn(f"{_CAVEATS[kind]} {remedy}", MudikWarning, stacklevel=3)


def fis_files(system: System, name: str, exact: bool) -> dict[str, str]:
    """The file `name`, with the nearest standard functions. If `exact`, it has our own instead,
    and an .m file for each comes with it."""
    lines = [
        "[System]",
        f"Name='{identifier(Path(name).stem)}'",
        "Type='sugeno'",
        "Version=2.0",
        f"NumInputs={len(system.inputs)}",
        "NumOutputs=1",
        f"NumRules={len(system.rules)}",
        f"AndMethod='{system.and_method}'",
        f"OrMethod='{system.or_method}'",
        "ImpMethod='prod'",
        "AggMethod='sum'",
        f"DefuzzMethod='{system.defuzzification}'",
    ]
    *names, target = _distinct(each.name for each in (*system.inputs, system.output))
    for number, (variable, own) in enumerate(zip(system.inputs, names, strict=True), 1):
        lines += _section(f"Input{number}", own, variable, exact)
    lines += [*_section("Output1", target, system.output, exact), "", "[Rules]"]
    lines += [
        f"{' '.join(map(str, rule.premise))}, {rule.consequent} ({rule.weight:.15g}) : "
        + ("1" if rule.connective == "and" else "2")
        for rule in system.rules
    ]
    functions = {f"{kind}.m": m_file(kind) for kind in own_kinds(system)} if exact else {}
    return {name: "\n".join([*lines, ""]), **functions}


def own_kinds(system: System) -> list[str]:
    kinds = {function.kind for each in system.inputs for function in each.functions}
    return sorted(kind for kind in kinds if kind.startswith(OWN))


def identifier(name: str) -> str:
    """Octave ends a name at a space or a quote, so only letters, digits and _ are kept."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"\w+", plain))[:60] or "x"


def _distinct(names: Iterable[str]) -> list[str]:
    found: list[str] = []
    for name in map(identifier, names):
        while name in found:
            name += f"_{len(found) + 1}"
        found.append(name)
    return found


def _section(title: str, name: str, variable: Variable, exact: bool) -> list[str]:
    lines = ["", f"[{title}]", f"Name='{name}'", f"Range={_vector((variable.low, variable.high))}"]
    lines.append(f"NumMFs={len(variable.functions)}")
    labels = _distinct(each.name for each in variable.functions)
    for number, (each, label) in enumerate(zip(variable.functions, labels, strict=True), 1):
        kind = each.kind if exact else each.kind.removeprefix(OWN)
        lines.append(f"MF{number}='{label}':'{kind}',{_vector(each.params)}")
    return lines


def _vector(values: Sequence[float]) -> str:
    return f"[{' '.join(repr(float(value)) for value in values)}]"
