"""Following each row from table to table, and naming it by its path where its label recurs."""

from collections import Counter, deque
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mudik.arrays import Floats
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.observations import SEPARATOR, Observations, join_name
from mudik.sources.outline import Line, Outline, bare, gist
from mudik.sources.trees import ROOT, Tree


@dataclass(eq=False)
class _Node:
    """A row of all the tables, as the newest has it. `twin` is its turn among the siblings of
    its label that differ in their values, and their count."""

    line: Line
    twin: tuple[int, int]
    parent: "_Node | None"
    children: list["_Node"] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    origin: str = ""
    name: str = ""

    def ancestors(self) -> Iterator["_Node"]:
        node = self.parent
        while node and node.parent:
            yield node
            node = node.parent

    def path(self, label: str) -> str:
        return join_name(label, *(bare(node.line.label) for node in self.ancestors()))


def name_by_path(found: Sequence[Observations]) -> list[Observations]:
    """The observations, under names that are the same for one row and differ between rows."""
    outlines = dict.fromkeys(part.branch.outline for part in found if part.branch)
    continued = {outline.above for outline in outlines}
    tables = [(last, _with_pages_above(last)) for last in outlines if last not in continued]
    tables.sort(key=lambda table: -table[0].months[1])
    valued = {line.label for _, lines in tables for line in lines if line.span}
    trees = [(outline, Tree(lines, valued)) for outline, lines in tables]
    differing = {label for o, tree in trees if o.may_number for label in _differing_twins(tree)}
    forest = _Forest(differing)
    for outline, tree in trees:
        forest.add(outline, tree)
    drawn = [{forest.nodes[line] for line in tree.lines} for _, tree in trees if tree.is_drawn]
    _give_names(list(dict.fromkeys(forest.nodes.values())), drawn)
    return [_renamed(part, forest.nodes) for part in found]


def _with_pages_above(outline: Outline | None) -> list[Line]:
    pages = []
    while outline:
        pages.append(outline.lines)
        outline = outline.above
    return [line for page in reversed(pages) for line in page]


def _differing_twins(tree: Tree) -> Iterator[str]:
    """The labels of siblings that have different values for one month."""
    seen: dict[tuple[int, str], Floats] = {}
    for line, parent in zip(tree.lines, tree.parents, strict=True):
        if line.values is not None:
            values = seen.get((parent, line.label), line.values)
            if ((values < line.values) | (values > line.values)).any():
                yield line.label
            seen[parent, line.label] = np.where(np.isnan(values), line.values, values)


class _Forest:
    """The trees of all tables as one. `nodes` gives each line's place in it."""

    def __init__(self, differing: Container[str]) -> None:
        self.differing = differing
        self.root = _Node(Line("", "", (0, 0), "", 0, None, ""), (0, 1), None)
        self.nodes: dict[Line, _Node] = {}
        self.by_gist: dict[str, list[_Node]] = {}

    def add(self, outline: Outline, tree: Tree) -> None:
        """Match siblings by their label, then by its gist. A label that is alone in its table
        may also be found at another depth, since not every table shows its tree."""
        children = {tree.parents[rows[0]]: rows for rows in tree.families(range(len(tree.lines)))}
        counts = Counter(gist(line.label) for line in tree.lines)
        taken: set[_Node] = set()
        waiting = deque([(self.root, children.get(ROOT, []))])
        while waiting:
            parent, rows = waiting.popleft()
            groups = self._twins(tree, rows, outline.may_number)
            fresh = {_Node(tree.lines[g[0]], twin, parent): g for twin, g in groups}
            known = _match(list(fresh), [node for node in parent.children if node not in taken])
            taken.update(known.values())
            for new, group in fresh.items():
                node = known.get(new)
                if not node and counts[gist(new.line.label)] == 1:
                    node = self._at_another_depth(new, taken)
                node = node or self._plant(new, parent, outline.origin)
                taken.add(node)
                self.nodes |= {tree.lines[row]: node for row in group}
                node.notes += _doubts(outline, tree, group)
                if below := [child for row in group for child in children.get(row, ())]:
                    waiting.append((node, below))

    def _twins(
        self, tree: Tree, rows: list[int], may_number: bool
    ) -> Iterator[tuple[tuple[int, int], list[int]]]:
        by_label: dict[str, list[int]] = {}
        for row in rows:
            by_label.setdefault(tree.lines[row].label, []).append(row)
        for label, twins in by_label.items():
            if may_number and label in self.differing:
                yield from (((turn, len(twins)), [row]) for turn, row in enumerate(twins))
            else:
                yield (0, 1), twins

    def _plant(self, node: _Node, parent: _Node, origin: str) -> _Node:
        node.origin = origin
        parent.children.append(node)
        self.by_gist.setdefault(gist(node.line.label), []).append(node)
        return node

    def _at_another_depth(self, new: _Node, taken: Container[_Node]) -> _Node | None:
        """The only row of this label, unless the two tables put it under different parents. A
        row that is its sibling in the newer tables is only a parent by a stray indent."""
        namesakes = self.by_gist.get(gist(new.line.label), [])
        namesakes = [node for node in namesakes if node.line.label == new.line.label] or namesakes
        if len(namesakes) != 1 or namesakes[0] in taken:
            return None
        (known,) = namesakes
        ours = {gist(n.line.label) for n in new.ancestors() if n.parent is not known.parent}
        theirs = {gist(node.line.label) for node in known.ancestors()}
        return known if ours <= theirs or theirs <= ours else None


def _match(fresh: list[_Node], known: list[_Node]) -> dict[_Node, _Node]:
    found: dict[_Node, _Node] = {}
    spellings: list[Callable[[str], str]] = [str, gist]
    for spell in spellings if known else ():
        sides: dict[Hashable, tuple[list[_Node], list[_Node]]] = {}
        matched = {*found, *found.values()}
        for side, nodes in enumerate((fresh, known)):
            for node in (node for node in nodes if node not in matched):
                sides.setdefault((spell(node.line.label), node.twin), ([], []))[side].append(node)
        found |= {new[0]: old[0] for new, old in sides.values() if len(new) == len(old) == 1}
    return found


def _doubts(outline: Outline, tree: Tree, group: list[int]) -> Iterator[Note]:
    lines = [tree.lines[row] for row in group if tree.lines[row].span]
    origin = outline.origin
    if lines and outline.may_number and not lines[0].overlaps(lines[-1]):
        label, one, other = words.quoted(lines[0].label), lines[0].place, lines[-1].place
        yield Note(
            "row_continues",
            f"In {origin}, {label} labels the rows at {one} and {other}, which have the same "
            "parent and no month in common. They were read as one series.",
            f"Di {origin}, {label} menjadi label baris di {one} dan {other}, yang induknya sama "
            "dan bulannya tidak beririsan. Keduanya dibaca sebagai satu rangkaian data.",
        )
    if group[0] in tree.guessed:
        label = words.quoted(tree.lines[group[0]].label)
        yield Note(
            "guessed_parent",
            f"In {origin}, {label} labels several series, and nothing shows what each is part of. "
            "Each was named after the label before it.",
            f"Di {origin}, {label} menjadi label beberapa rangkaian data tanpa tanda induknya. "
            "Masing-masing dinamai menurut label sebelumnya.",
        )


def _give_names(nodes: Sequence[_Node], drawn: Sequence[set[_Node]]) -> None:
    """A row keeps its plain name unless that recurs under another parent, or is a mere length of
    time. One such row gives paths to all of a table whose tree is `drawn` by indents. Names that
    are still equal are numbered."""
    parents: dict[str, set[_Node | None]] = {}
    for node in nodes:
        if node.line.values is not None or not node.children:
            for text in (node.line.name, node.line.label):
                parents.setdefault(gist(text), set()).add(node.parent)
    by_path = {
        node
        for node in nodes
        if len(parents.get(gist(node.line.name), ())) > 1
        or (words.is_duration(node.line.name) and any(node.ancestors()))
    }
    for table in [table for table in drawn if not table.isdisjoint(by_path)]:
        by_path |= {node for node in table if any(node.ancestors())}
    spellings: dict[str, set[str]] = {}
    for node in by_path:
        spellings.setdefault(node.path(bare(node.line.label)), set()).add(node.line.label)
    for node in nodes:
        node.name = node.line.name
        if node in by_path:
            node.name = node.path(bare(node.line.label))
            if len(spellings[node.name]) > 1:
                node.name = node.path(node.line.label)
    _number_namesakes([node for node in nodes if node.line.values is not None])


def _number_namesakes(nodes: Sequence[_Node]) -> None:
    counts = Counter((node.origin, node.name) for node in nodes if node.name)
    seen: Counter[str] = Counter()
    for node in [node for node in nodes if counts[node.origin, node.name] > 1]:
        seen[node.name] += 1
        name = words.quoted(node.name)
        note = Note(
            "same_name",
            f"In {node.origin}, {name} heads several series, so they were numbered.",
            f"Di {node.origin}, {name} menjadi judul beberapa rangkaian data, jadi diberi nomor.",
        )
        node.notes.append(note)
        node.name = f"{node.name} ({seen[node.name]})"


def _renamed(part: Observations, nodes: dict[Line, _Node]) -> Observations:
    if not part.branch:
        return part
    prefix, line = part.branch.prefix, part.branch.line
    node, name = nodes[line], part.name
    if node.name.casefold() != line.name.casefold():
        captions = name.removeprefix(join_name(prefix, line.name)).removeprefix(SEPARATOR)
        name = join_name(prefix, node.name, captions)
    elif not node.notes:
        return part
    return replace(part, name=name, notes=(*part.notes, *node.notes))
