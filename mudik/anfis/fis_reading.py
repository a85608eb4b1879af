"""A Sugeno system from a .fis file. A file is only ever parsed: nothing that it names is run."""

import codecs
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from mudik.anfis.matlab_shapes import OWN, SHAPES
from mudik.anfis.sugeno import Function, System, SystemRule, Variable
from mudik.errors import MudikError

_LARGEST_FILE = 10_000_000
_FUNCTION = re.compile(r"'(.*)'\s*:\s*'([^']*)'\s*,\s*\[([^\]]*)\]")
_RULE = re.compile(r"([^,]*),([^(]*)\(([^)]*)\)\s*:\s*([12])")
_METHODS = {
    "AndMethod": {"prod": "prod", "algebraic_product": "prod", "min": "min"},
    "OrMethod": {"probor": "probor", "algebraic_sum": "probor", "max": "max"},
    "DefuzzMethod": {"wtaver": "wtaver", "wtsum": "wtsum"},
}


@dataclass(frozen=True)
class _Line:
    number: int
    text: str

    def error(self, problem: str) -> MudikError:
        return MudikError(f"line {self.number}: {problem}")

    @property
    def word(self) -> str:
        return self.text.removeprefix("'").removesuffix("'")

    def numbers(self, text: str) -> tuple[float, ...]:
        try:
            values = tuple(map(float, text.replace(",", " ").split()))
        except ValueError:
            values = ()
        if not values or not all(map(math.isfinite, values)):
            raise self.error(f"expected finite numbers, not {text[:40]!r}.")
        return values


@dataclass
class _Section:
    """`values` are its KEY=VALUE lines by key. The rules are plain `lines`."""

    title: str
    values: dict[str, _Line] = field(default_factory=dict)
    lines: list[_Line] = field(default_factory=list)

    def __getitem__(self, key: str) -> _Line:
        if key not in self.values:
            raise MudikError(f"[{self.title}] has no {key}.")
        return self.values[key]

    def count(self, key: str, found: int, what: str) -> int:
        """A number of things that the section declares, which must be the number `found`."""
        if self[key].numbers(self[key].text) != (found,):
            raise self[key].error(f"{key} is {self[key].text[:20]}, but there are {found} {what}.")
        return found


def read_fis(path: Path) -> System:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise MudikError("a .fis file can be 10 MB at most.")
        return _system(_sections(_decoded(data)))
    except OSError as error:
        raise MudikError(f"{path} cannot be read: {error.strerror}.") from None
    except MudikError as error:
        raise MudikError(f"{path}: {error}") from None


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:  # MATLAB on Windows long wrote the system's own encoding.
        return data.decode("cp1252", "replace")


def _sections(text: str) -> dict[str, _Section]:
    lines = [_Line(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [line for line in lines if line.text and line.text[0] not in "#%"]
    if not lines or lines[0].text != "[System]":
        raise MudikError("this is not a .fis file, which starts with [System].")
    sections: dict[str, _Section] = {}
    for line in lines:
        key, equals, value = (part.strip() for part in line.text.partition("="))
        if heading := re.fullmatch(r"\[([A-Za-z]+) ?(\d*)\]", line.text):
            section = _Section(heading[1] + heading[2])
            if sections.setdefault(section.title, section) is not section:
                raise line.error(f"[{section.title}] is there twice.")
        elif section.title == "Rules":
            section.lines.append(line)
        elif not equals:
            raise line.error(f"expected KEY=VALUE, not {line.text[:40]!r}.")
        elif key in section.values:
            raise line.error(f"{key[:40]!r} is there twice in [{section.title}].")
        else:
            section.values[key] = _Line(line.number, value)
    return sections


def _system(sections: dict[str, _Section]) -> System:
    head = sections["System"]
    if head["Type"].word.lower() != "sugeno":
        raise head["Type"].error(f"the type is {head['Type'].word[:20]!r}, and ANFIS is 'sugeno'.")

    def section(title: str) -> _Section:
        if title not in sections:
            raise MudikError(f"there is no [{title}]. The file may be cut short.")
        return sections[title]

    lines = section("Rules").lines
    inputs, outputs = (sum(name.startswith(k) for name in sections) for k in ("Input", "Output"))
    head.count("NumInputs", inputs, "inputs")
    if head.count("NumOutputs", outputs, "outputs") != 1:
        raise head["NumOutputs"].error(f"ANFIS has one output, and this system has {outputs}.")
    if not head.count("NumRules", len(lines), "rules"):
        raise head["NumRules"].error("the system has no rules.")
    variables = tuple(_variable(section(f"Input{k + 1}"), None) for k in range(inputs))
    output = _variable(section("Output1"), inputs)
    rules = tuple(_rule(line, variables, output) for line in lines)
    return System(variables, output, rules, *(_method(head, key) for key in _METHODS))


def _method(head: _Section, key: str) -> str:
    name, known = head[key].word, _METHODS[key]
    if name not in known:
        raise head[key].error(f"{key} must be one of {', '.join(known)}, not {name[:40]!r}.")
    return known[name]


def _variable(section: _Section, inputs: int | None) -> Variable:
    """An output is told the number of `inputs`."""
    line = section["Range"]
    ends = line.numbers(line.text.strip("[]"))
    if len(ends) != 2 or ends[0] > ends[1]:
        raise line.error("a range is its lowest and its highest value, as in [0 10].")
    count = section.count("NumMFs", sum(k.startswith("MF") for k in section.values), "functions")
    functions = tuple(_function(section[f"MF{k + 1}"], inputs) for k in range(count))
    return Variable(section["Name"].word, ends[0], ends[1], functions)


def _function(line: _Line, inputs: int | None) -> Function:
    found = _FUNCTION.fullmatch(line.text)
    if not found:
        raise line.error("a function is written as in 'low':'gaussmf',[1.5 0].")
    name, kind, params = found[1], found[2], line.numbers(found[3])
    if inputs is None:
        counts = {known: len(shape.params) for known, shape in SHAPES.items()}
    else:
        counts = {"linear": inputs + 1, "constant": 1}
    if kind not in counts:
        offered = ", ".join(known for known in counts if not known.startswith(OWN))
        raise line.error(f"the function must be one of {offered}, not {kind[:40]!r}.")
    if len(params) != counts[kind]:
        raise line.error(f"{kind} takes {counts[kind]} parameters here, not {len(params)}.")
    if shape := SHAPES.get(kind):
        if shape.ordered and list(params) != sorted(params):
            raise line.error(f"the parameters of {kind} must be in rising order.")
        if any(params[at] == 0 for at in shape.widths):
            raise line.error(f"the width of {kind} cannot be zero.")
    return Function(name, kind, params)


def _rule(line: _Line, inputs: tuple[Variable, ...], output: Variable) -> SystemRule:
    found = _RULE.fullmatch(line.text)
    if not found:
        raise line.error(f"a rule is written as in '1 2, 1 (1) : 1', not {line.text[:40]!r}.")
    premise, consequent, weight = (line.numbers(found[part]) for part in (1, 2, 3))
    if (len(premise), len(consequent), len(weight)) != (len(inputs), 1, 1):
        raise line.error(f"a rule needs {len(inputs)} inputs, one output and one weight.")
    for variable, index in zip((*inputs, output), (*premise, *consequent), strict=True):
        if not index.is_integer():
            raise line.error(f"{index:g} has a hedge, such as 'very', which ANFIS does not have.")
        if abs(index) > len(variable.functions) or (variable is output and index < 1):
            raise line.error(f"{variable.name[:40]!r} has no function {index:g}.")
    if not any(premise):
        raise line.error("the rule has no condition.")
    if not 0 <= weight[0] <= 1:
        raise line.error(f"a rule's weight lies between 0 and 1, not {weight[0]:g}.")
    indices = tuple(map(int, premise))
    return SystemRule(indices, int(consequent[0]), weight[0], "and" if found[4] == "1" else "or")
