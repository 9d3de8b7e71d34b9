"""Which channels are the phases of one voltage or current, by their names and phase fields."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ._names import bare, fold, unit_of
from ._recording import Column

Members = tuple[Column, ...]
_Texts = dict[Column, str]
_Offer = tuple[tuple[int, ...], str, Members, str]  # a possible set: its rank, what its names share, and its marks

_LOOKALIKES = str.maketrans("авс", "abc")  # Cyrillic
_LINES = (
    "ab bc ca",
    "a-b b-c c-a",
    "l1l2 l2l3 l3l1",
    "l1-l2 l2-l3 l3-l1",
    "12 23 31",
    "21 32 13",
    "rs st tr",
    "ry yb br",
)
_PHASES = ("a b c", "r s t", "r y b", "r w b", "red yellow blue", "red white blue", "1 2 3")
_PAIRS = (*(" ".join(marks.split()[:2]) for marks in _LINES), "ab cb", "12 32", "bc ca", "ca ab")
# How sure a set is, surest first. A number in a name is more often a circuit's than a phase's.
_AFTER_LETTER, _AT_END, _ANYWHERE, _FIELDS, _PAIR, _NUMBER, _SAME_FIELD = range(7)


def find_sets(columns: Sequence[Column]) -> dict[Members, bool]:
    """Each set in the file's order, and whether it is between lines. Such a one is left out if it repeats another."""
    places = {column: place for place, column in enumerate(columns)}
    found: dict[Members, tuple[str, bool]] = {}
    taken: set[Column] = set()
    for _, stem, members, marks in sorted(_offers(columns, (*_LINES, *_PHASES, *_PAIRS)), key=lambda offer: offer[0]):
        if taken.isdisjoint(members) and len(set(members)) == len(members):
            taken.update(members)
            found[members] = stem, marks not in _PHASES
    if not found and len(columns) == 3 and len({_kind(each) for each in columns}) == 1:
        return {tuple(columns): False}
    grounded = {stem for stem, between in found.values() if stem and not between}
    ordered = sorted(found.items(), key=lambda item: places[item[0][0]])
    return {members: between for members, (stem, between) in ordered if not (between and stem in grounded)}


def are_line_to_line(columns: Sequence[Column]) -> bool:
    """Whether their number, their names or their phase fields say so."""
    return len(columns) == 2 or any(_offers(columns, _LINES))


def _kind(column: Column) -> tuple[str, str]:
    return column.group, unit_of(column.unit) or fold(column.unit)


def _offers(columns: Sequence[Column], spellings: Sequence[str]) -> Iterator[_Offer]:
    names = {each: bare(each.name.removeprefix(each.group)).translate(_LOOKALIKES)[:128] for each in columns}
    fields = {each: re.sub(r"^l(?=\d$)|(?<=.)[ng]$", "", fold(each.phase).translate(_LOOKALIKES)) for each in columns}
    marked = [each for each in columns if fields[each]]
    for spelling in spellings:
        yield from _by_names(names, fields, spelling)
        for row in (marked, sorted(marked, key=lambda each: each.circuit)):
            yield from _by_fields(row, names, fields, spelling)


def _by_names(names: _Texts, fields: _Texts, spelling: str) -> Iterator[_Offer]:
    """Channels whose names differ only in these marks."""
    marks = spelling.split()
    stems: dict[tuple[str, str, object], list[list[Column]]] = defaultdict(lambda: [[] for _ in marks])
    for (column, name), (index, mark) in itertools.product(names.items(), enumerate(marks)):
        for at in re.finditer(mark, name) if mark in name else ():
            stems[name[: at.start()], name[at.end() :], _kind(column)][index].append(column)
    for (head, tail, kind), lists in stems.items():
        for members in zip(*lists, strict=False):
            one_field = fields[members[0]] and len({fields[each] for each in members}) == 1
            rank = _SAME_FIELD if one_field else _rank(head, tail, marks)
            yield (rank,), f"{kind}{head}{tail}" * bool(head + tail), members, spelling


def _by_fields(row: Sequence[Column], names: _Texts, fields: _Texts, spelling: str) -> Iterator[_Offer]:
    """Neighbors with these marks as phase fields, in any order: first those of one circuit and with like names."""
    marks = spelling.split()
    for start in range(len(row) - len(marks) + 1):
        run = {fields[each]: each for each in row[start : start + len(marks)]}
        if run.keys() == set(marks) and len({_kind(each) for each in run.values()}) == 1:
            unlike = sum(
                len(set(letters)) > 1 for letters in itertools.zip_longest(*map(names.__getitem__, run.values()))
            )
            astray = start % 3 if len(row) % 3 == 0 else list(run) != marks
            rank = (_FIELDS if marks[2:] else _PAIR, len({each.circuit for each in run.values()}), unlike, astray)
            yield rank, "", tuple(run[mark] for mark in marks), spelling


def _rank(head: str, tail: str, marks: Sequence[str]) -> int:
    if len(marks) == 2:
        return _PAIR
    if marks[0] == "1":
        return _AFTER_LETTER if re.search(r"(?<![a-z])[vui][ _]?l$", head) and not tail[:1].isalnum() else _NUMBER
    if re.search(r"(?<![a-z])[vui][ _]?$|ph(ase)?[ _]?$", head) and not (marks[0].isdigit() and tail[:1].isalpha()):
        return _AFTER_LETTER
    return _NUMBER if marks[0].isdigit() else _AT_END if tail in ("", "n", "g") else _ANYWHERE
