"""Finds which channels are the phases of one voltage or current: from the bus file, or by names and phase fields."""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from etabus.common import Channel, InputError, fold

from ._channel_names import unit_of, without_unit
from ._phases import Phases
from ._phasors import phasor_named
from ._recording import Column, Recording, columns_named

Members = tuple[Column, ...]
_Texts = dict[Column, str]
_Candidate = tuple[tuple[int, ...], str, Members, str]  # a possible set: its rank, what its names share, and its marks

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


def phases_named(recording: Recording, name: str, channel: Channel) -> Phases:
    """What a bus's entry lists; or else the channel called `name`, the phases that it joins by commas or begins."""
    signals, given = recording.signals, channel.waveforms
    if not given and recording.sampled and not channel.columns:
        spellings = (tuple(f"{name}{joint}{phase}" for phase in "abc") for joint in ("", "_", " "))
        given = next(
            (names for names in (*spellings, (name,)) if all(columns_named(each, signals) for each in names)), ()
        )
    if not given and name.count(",") == 2 and not (channel.columns or columns_named(name, signals)):
        given = tuple(part.strip() for part in name.split(","))
    if not given and recording.sampled:
        listed = ", ".join(each.name for each in signals[:12]) + ", ..." * (len(signals) > 12)
        cause = f"holds waveforms, so {name} needs abc = [...] under [channels] in the bus file"
        raise InputError(f"{recording.path}: {cause}; its channels are {listed}")
    if not given:
        return Phases(columns=(phasor_named(recording, name, channel),), labels=(name,))
    columns: list[Column] = []
    labels, negated = [], set()
    for at, label in enumerate(given):
        if isinstance(label, str) and label.startswith("-") and not columns_named(label, signals):
            label = label[1:]
            negated.add(at)
        near = columns_named(label, [each for each in signals if columns and each.group == columns[0].group])
        if recording.sampled or near or columns_named(label, signals):
            columns.append(recording.find(label, near or signals, "analog channel" if recording.sampled else "channel"))
        else:
            columns.append(phasor_named(recording, str(label)))
        labels.append(columns[-1].name if fold(columns[-1].name) == fold(str(label)) else label)
    if len(set(columns)) < len(columns):
        raise InputError(f"{recording.path}: {', '.join(map(str, given))} name the same channel twice")
    if len({unit_of(each.unit) or fold(each.unit) for each in columns if each.unit or recording.sampled}) > 1:
        listed = ", ".join(f"'{each.name}' in {each.unit or 'no unit'}" for each in columns)
        raise InputError(f"{recording.path}: the phases of one channel need the same unit, but these are {listed}")
    between, acb = bool(channel.line_to_line), channel.rotation == "acb"
    return Phases(columns=tuple(columns), labels=tuple(labels), negated=frozenset(negated), between=between, acb=acb)


def find_phase_sets(columns: Sequence[Column]) -> dict[Members, bool]:
    """Each set in the file's order, and whether it is between lines. Such a one is left out if it repeats another."""
    places = {column: place for place, column in enumerate(columns)}
    found: dict[Members, tuple[str, bool]] = {}
    taken: set[Column] = set()
    for _, stem, members, marks in sorted(
        _candidates(columns, (*_LINES, *_PHASES, *_PAIRS)), key=lambda offer: offer[0]
    ):
        if taken.isdisjoint(members) and len(set(members)) == len(members):
            taken.update(members)
            found[members] = stem, marks not in _PHASES
    if not found and len(columns) == 3 and len({_group_and_unit(each) for each in columns}) == 1:
        return {tuple(columns): False}
    grounded = {stem for stem, between in found.values() if stem and not between}
    ordered = sorted(found.items(), key=lambda item: places[item[0][0]])
    return {members: between for members, (stem, between) in ordered if not (between and stem in grounded)}


def are_line_to_line(columns: Sequence[Column]) -> bool:
    """Whether their number, their names or their phase fields say so."""
    return len(columns) == 2 or any(_candidates(columns, _LINES))


def label_phase_sets(recording: Recording, sets: dict[tuple[Column, ...], bool]) -> list[Phases]:
    """Each member by its name, or by its number where the name would not pick it alone in `--voltage`."""
    counts = Counter(each.name for each in recording.signals)

    def label(column: Column) -> str | int:
        if not column.number or (column.name and counts[column.name] == 1 and "," not in column.name):
            return column.name
        return f"{column.clock.path.stem}:{column.number}" if recording.files else column.number

    return [Phases(columns=each, labels=tuple(map(label, each)), between=between) for each, between in sets.items()]


def _group_and_unit(column: Column) -> tuple[str, str]:
    return column.group, unit_of(column.unit) or fold(column.unit)


def _candidates(columns: Sequence[Column], spellings: Sequence[str]) -> Iterator[_Candidate]:
    names = {each: without_unit(each.name.removeprefix(each.group)).translate(_LOOKALIKES)[:128] for each in columns}
    fields = {each: re.sub(r"^l(?=\d$)|(?<=.)[ng]$", "", fold(each.phase).translate(_LOOKALIKES)) for each in columns}
    marked = [each for each in columns if fields[each]]
    for spelling in spellings:
        yield from _by_names(names, fields, spelling)
        for row in (marked, sorted(marked, key=lambda each: each.circuit)):
            yield from _by_fields(row, names, fields, spelling)


def _by_names(names: _Texts, fields: _Texts, spelling: str) -> Iterator[_Candidate]:
    """Channels whose names differ only in these marks."""
    marks = spelling.split()
    stems: dict[tuple[str, str, object], list[list[Column]]] = defaultdict(lambda: [[] for _ in marks])
    for (column, name), (index, mark) in itertools.product(names.items(), enumerate(marks)):
        for at in re.finditer(mark, name) if mark in name else ():
            stems[name[: at.start()], name[at.end() :], _group_and_unit(column)][index].append(column)
    for (head, tail, kind), lists in stems.items():
        for members in zip(*lists, strict=False):
            one_field = fields[members[0]] and len({fields[each] for each in members}) == 1
            rank = _SAME_FIELD if one_field else _rank(head, tail, marks)
            yield (rank,), f"{kind}{head}{tail}" * bool(head + tail), members, spelling


def _by_fields(row: Sequence[Column], names: _Texts, fields: _Texts, spelling: str) -> Iterator[_Candidate]:
    """Neighbors with these marks as phase fields, in any order: first those of one circuit and with like names."""
    marks = spelling.split()
    for start in range(len(row) - len(marks) + 1):
        run = {fields[each]: each for each in row[start : start + len(marks)]}
        if run.keys() == set(marks) and len({_group_and_unit(each) for each in run.values()}) == 1:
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
