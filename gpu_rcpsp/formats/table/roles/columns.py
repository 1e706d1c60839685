"""What each column of a task table is for. No cell is read for its value here."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cached_property, partial

from gpu_rcpsp.errors import InputError, suggestion
from gpu_rcpsp.formats.reading import Reading
from gpu_rcpsp.formats.table.cells import terms, vocabulary
from gpu_rcpsp.formats.table.cells.assignments import is_one_name
from gpu_rcpsp.formats.table.cells.links import link_types
from gpu_rcpsp.formats.table.cells.sheet import Rows, Sheet, note
from gpu_rcpsp.formats.table.cells.spans import unit_in
from gpu_rcpsp.formats.table.cells.spelt_numbers import is_blank
from gpu_rcpsp.formats.table.cells.vocabulary import ARROW_ENDS, HEADINGS, VAGUE_ARROW_ENDS, says, words
from gpu_rcpsp.formats.table.roles import contents
from gpu_rcpsp.formats.table.roles.header import listing, number_in, option

ESTIMATES = ("optimistic", "likely", "pessimistic")
_FIRST = ("id", "duration", *ESTIMATES)
"""The roles that no capacity takes a column from."""
_NO_COLUMN = "none"


class Columns:
    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self._header, self._rows = sheet.header, sheet.rows
        self.roles: dict[str, list[int]] = {}
        """Empty where the user has said that there is none. Without an id, the best name is the "label"."""
        self.capacities: dict[int, str] = {}
        """The columns of demands, with the cell that gives the capacity."""
        self.spare = self._without_copies()
        self.dropped = [c for name in reading.ignore_columns for c in self._all_called(name)]
        """By the user's choice."""
        self.rivals: list[int] = []
        """Of a column that has a role."""
        self.capacity_rows: Rows = []
        self.chosen = reading.columns.keys()

        self._claim(self.dropped)
        for role, given in reading.columns.items():
            self._choose(role, given)
        self._find_label_and_duration()
        self._find_capacities(reading)
        for role in HEADINGS:
            if role not in _FIRST:
                self._find(role, self._patterns(role))
        self._refuse_shared_effort()
        self._refuse_work_so_far()
        if not unit_in(self._header[self.duration]):
            self._tell("unit", contents.units_in)
        if not self.of("predecessors", "successors"):
            ids, names = self._cells(self.label), [cell for c in self.of("name")[:1] for cell in self._cells(c)]
            self._tell("predecessors", partial(contents.predecessors_in, ids=ids, names=names))
        self._prefer_detailed_links()
        self._find_link_types()
        self.events = self._find_events()
        """The two columns with the ends of each activity's arrow, or none."""
        for role in {*reading.columns, "duration", "id", "name", "outline", *ESTIMATES}:
            patterns = HEADINGS[role] + vocabulary.VAGUE_DURATIONS * (role == "duration")
            self.rivals += [column for column in self.spare if says(self._header[column], *patterns)]

    def of(self, *roles: str) -> list[int]:
        columns: list[int] = []
        for role in roles:
            columns += self.roles.get(role, ())
        return columns

    @cached_property
    def label(self) -> int:
        """The column that tells the rows apart best."""
        return self.of("id", "label", "outline")[0]

    @cached_property
    def duration(self) -> int:
        return self.of("duration", "likely")[0]

    def _without_copies(self) -> list[int]:
        first: dict[tuple[str, ...], int] = {}
        uses = Counter(self._header)
        for column, title in enumerate(self._header):
            is_repeated = title and uses[title] > 1
            first.setdefault((title, *self._cells(column)) if is_repeated else (title, str(column)), column)
        return list(first.values())

    def _cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self._rows]

    def _filled(self, column: int) -> list[str]:
        return [cell for cell in self._cells(column) if not is_blank(cell)]

    def _free(self) -> contents.Free:
        return {column: self._cells(column) for column in self.spare}

    def _claim(self, columns: Collection[int]) -> None:
        self.spare = [column for column in self.spare if column not in columns]

    def _all_called(self, given: str | int) -> list[int]:
        number = number_in(given)
        if number is not None and (isinstance(given, int) or given not in self._header):
            if not 1 <= number <= len(self._header):
                raise InputError(f"there is no column {number}: they are numbered from 1 to {len(self._header)}")
            return [number - 1]
        title = self._header[named(self._header, [str(given)], "column")[str(given)]]
        return [column for column, other in enumerate(self._header) if other == title]

    def _choose(self, role: str, given: str | int) -> None:
        if given == _NO_COLUMN and given not in self._header:
            self.roles[role] = []
            return
        columns = self._all_called(number_in(given) or given)
        if len(distinct := [column for column in columns if column in self.spare]) > 1:
            raise InputError(
                f"there are several columns called {given}: give a number, as in --column {role}={columns[0] + 1}"
            )
        self.roles[role] = distinct or columns[:1]
        self._claim(columns)

    def _find_label_and_duration(self) -> None:
        self._find("id", HEADINGS["id"])
        if "id" not in self.roles and self._begins_with_ids():
            self.roles["id"] = [self.spare.pop(0)]
        if not self.of("id"):
            self._find("label", HEADINGS["name"] if "name" not in self.roles else ())
            self.roles["label"] = self.of("label") or self.roles.pop("name", [])
        if not self.of("id", "label"):
            self._find("outline", HEADINGS["outline"])
        if not self.of("id", "label", "outline") and self.chosen.isdisjoint(("id", "name")):
            self.roles.pop("label", None)
            self._find("label", [vocabulary.VAGUE_NAMES])
        if all(self.of(role) or self._candidates(HEADINGS[role]) for role in ESTIMATES):
            for role in ESTIMATES:
                self._find(role, HEADINGS[role])
        if self.chosen.isdisjoint(ESTIMATES):
            self._find("duration", HEADINGS["duration"])
        if (
            len(self.of(*ESTIMATES)) == 3
            and "duration" not in self.chosen
            and not any(map(self._filled, self.of("duration")))
        ):
            self.roles.pop("duration", None)
        spelt = {words(self._header[column]): column for column in self.spare}
        for letters in vocabulary.LETTERED_ESTIMATES:
            if not self.of("duration", "likely") and spelt.keys() >= set(letters):
                self.roles |= {role: [spelt[letter]] for role, letter in zip(ESTIMATES, letters, strict=True)}
                self._claim(self.of(*ESTIMATES))
        if not self.of("duration", "likely"):
            self._find("duration", vocabulary.VAGUE_DURATIONS)
        if not self.of("duration", "likely"):
            self._find("duration", [vocabulary.EFFORTS])
            self._tell("duration", contents.durations_in)
        if not self.of("id", "label", "outline") and self.chosen.isdisjoint(("id", "name")):
            self._tell("id", contents.labels_in)
        if self.of("duration"):
            self.spare = sorted(self.spare + [c for role in ESTIMATES for c in self.roles.pop(role, [])])
        for role, has_one in (
            ("id", self.of("id", "label", "outline")),
            ("duration", self.of("duration") or len(self.of(*ESTIMATES)) == 3),
        ):
            if not has_one:
                raise InputError(
                    f"no column is left for the {role}; the headings are {listing(self._header)}. "
                    f"Name one, as in {option(role, self._header, next(iter(self.spare), 0))}"
                )

    def _tell(self, role: str, find: Callable[[Sequence[str], contents.Free], list[int]]) -> None:
        """By the cells, where no heading has."""
        if role not in self.roles:
            for column in find(self._header, self._free()):
                self.roles[role] = [column]
                self._claim([column])
                title = listing([self._header[column]]) or column + 1
                note(f"the column {title} is taken as the {role}, by its cells; --column gives another")

    def _refuse_shared_effort(self) -> None:
        title = self._header[self.duration]
        if "duration" in self.chosen or not self.of("duration") or not says(title, vocabulary.EFFORTS):
            return
        if says(title, *HEADINGS["duration"], *vocabulary.VAGUE_DURATIONS):
            return
        names = self.of("resources")
        is_alone = len(names) < 2 and all(is_one_name(cell) for column in names for cell in self._filled(column))
        if not is_alone or self.capacities or self.of("amount") or not self._is_time(self.duration):
            raise InputError(
                f"the column {title} holds effort, which need not be the time that a task takes: add a column of "
                f"durations, or take it for one with {option('duration', self._header, self.duration)}"
            )
        note(f"the column {title} is taken as the duration, with one person on each task")

    def _refuse_work_so_far(self) -> None:
        is_actual = "duration" not in self.chosen and says(self._header[self.duration], vocabulary.ACTUAL_DURATIONS)
        for column in self._candidates([vocabulary.REMAINING_DURATIONS]) if is_actual else ():
            if any(re.search("[1-9]", cell) for cell in self._cells(column)):
                raise InputError(
                    f"the column {self._header[self.duration]} holds only the time spent so far: add a column of whole "
                    f"durations, or schedule what is left with {option('duration', self._header, column)}"
                )

    def _is_time(self, column: int) -> bool:
        """As opposed to points or sizes."""
        return bool(unit_in(self._header[column])) or all(map(unit_in, self._filled(column)))

    def _begins_with_ids(self) -> bool:
        """Whether the first column numbers the rows, under a heading such as Tid."""
        cells, title = self._cells(0), self._header[0]
        known = (pattern for patterns in HEADINGS.values() for pattern in patterns)
        if self.spare[:1] != [0] or says(title, vocabulary.COUNTERS, *vocabulary.VAGUE_DURATIONS, *known):
            return False
        is_named_so = bool(re.search(r"(?i)(id|no|nr|num|#)\W*$", title))
        return is_named_so and all(re.fullmatch(r"\d{1,9}", cell) for cell in cells) and len(set(cells)) == len(cells)

    def _find_capacities(self, reading: Reading) -> None:
        for place, cells in self._rows:
            duration = cells[self.duration]
            labels = cells if is_blank(duration) else [cells[self.label]] if duration == "0" else []
            if any(says(cell, vocabulary.CAPACITIES) for cell in labels if cell):
                self.capacity_rows.append((place, cells))
        for _, cells in self.capacity_rows[:1]:
            for column in self.spare:
                # A remark above a column of remarks is none. Above numbers it is one that cannot be read.
                is_numeric = re.search(r"\d", cells[column]) or any(map(str.isdecimal, self._cells(column)))
                if not is_blank(cells[column]) and is_numeric and not is_counter(self._header[column]):
                    self.capacities[column] = cells[column]
        for name, capacity in reading.capacity.items():
            with suppress(InputError):  # it may be a name in a cell
                column = named(self._header, [name], "column")[name]
                if column in self.spare and all(not c[0].isalpha() or is_tick(c) for c in self._filled(column)[-1:]):
                    self.capacities[column] = str(capacity)
        self.capacities = dict(sorted(self.capacities.items()))
        self._claim(self.capacities)

    def _patterns(self, role: str) -> Sequence[str]:
        has_answers = role in ("release", "deadline") and any(
            says(title, vocabulary.COMPUTED) for title in self._header
        )
        if has_answers:
            self.rivals += self._candidates(HEADINGS[role][1:])
        return HEADINGS[role][:1] if has_answers else HEADINGS[role]

    def _candidates(self, patterns: Sequence[str]) -> list[int]:
        return [column for column in self.spare if says(self._header[column], *patterns)]

    def _find(self, role: str, patterns: Sequence[str]) -> None:
        if role in self.roles:
            return
        empty: list[int] = []
        for pattern in patterns:
            found = [column for column in self._candidates([pattern]) if self._suits(role, column)]
            if filled := [column for column in found if self._filled(column)]:
                break
            empty = empty or found[:1]
        else:
            filled = empty
        if role == "name" and filled:  # beside ids, a wrong choice changes no time
            filled = [max(filled, key=lambda column: len(set(self._filled(column))))] if self.of("id") else filled
        if len(filled) > 1 and not self._add_up(role, filled):
            shown = "id" if role == "label" else role
            choices = " or ".join(option(shown, self._header, column) for column in filled[:5])
            raise InputError(
                f"several columns may hold the {shown}; the headings are {listing(self._header)}. Choose with {choices}"
            )
        if filled:
            self.roles[role] = filled
            self._claim(filled)

    def _suits(self, role: str, column: int) -> bool:
        """Numbers under a heading for people are demands, or a lead time."""
        filled = self._filled(column)
        if role == "resources":
            is_ticked = len(set(filled)) <= 2 and filled and all(says(cell, terms.YES, terms.NO) for cell in filled)
            return not is_ticked and 2 * sum(bool(re.fullmatch(r"[-+\d.,% ]+", c)) for c in filled) <= len(filled)
        if role == "milestone":  # unless it gives each row a code
            return len(set(filled)) < max(3, len(self._rows)) or any(says(cell, terms.YES) for cell in filled)
        if role == "amount":
            return len(self.of("resources")) == 1 and all(map(str.isdecimal, filled))
        return role != "link-type" or not filled or any(map(link_types, filled))

    def _add_up(self, role: str, columns: Sequence[int]) -> bool:
        """As "Predecessor 1" and "Predecessor 2" do."""
        stems = {re.sub(vocabulary.ORDINALS, "", words(self._header[column])) for column in columns}
        return role == "resources" or (role in ("predecessors", "successors") and len(stems) == 1)

    def _prefer_detailed_links(self) -> None:
        for role in ("predecessors", "successors"):
            if len(plain := self.of(role)) == 1 and role not in self.chosen:
                self.roles[role] = contents.details_in(self._free(), self._cells(*plain)) or plain
                self._claim(self.roles[role])

    def _find_link_types(self) -> None:
        """By their cells, since "Type" may be that of anything."""
        for column in self.spare if self.of("predecessors", "successors") else ():
            filled = self._filled(column)
            if "link-type" not in self.roles and filled and all(link_types(cell, english=True) for cell in filled):
                self.roles["link-type"] = [column]
        self._claim(self.of("link-type"))

    def _find_events(self) -> list[int]:
        for patterns in () if self.of("predecessors", "successors") else (ARROW_ENDS, VAGUE_ARROW_ENDS):
            tails, heads = (self._candidates([pattern]) for pattern in patterns)
            if len(tails) == len(heads) == 1 and (patterns is ARROW_ENDS or self._hold_events(*tails, *heads)):
                self._claim(tails + heads)
                return tails + heads
        return []

    def _hold_events(self, tail: int, head: int) -> bool:
        """Events join up into a network, and unlike times they are no further apart for a longer task."""
        rows = [(cells[tail], cells[head], cells[self.duration]) for _, cells in self._rows if cells[tail]]
        if not all(re.fullmatch(r"\d{1,6}", cell) for row in rows for cell in row):
            return False
        arrows = [(int(first), int(last), int(duration)) for first, last, duration in rows]
        sources = {first for first, _, _ in arrows} - {last for _, last, _ in arrows}
        paces = {duration / (last - first) for first, last, duration in arrows if first < last}
        return len(sources) == 1 and len(paces) > 1 and all(first < last for first, last, _ in arrows)


def is_tick(cell: str) -> bool:
    return bool(re.fullmatch(terms.TICK, cell.casefold()))


def is_counter(title: str) -> bool:
    """Row numbers run through the row of capacities too, and are no resource for that."""
    return says(title, vocabulary.COUNTERS, *HEADINGS["id"][:-3])


def named(header: Sequence[str], wanted: Collection[str], what: str) -> dict[str, int]:
    """The column of each wanted name, whose letter case matters only where it has to."""
    columns = {cell.casefold(): column for column, cell in enumerate(header)}
    columns |= {cell: column for column, cell in enumerate(header)}
    for name in wanted:
        if name not in columns and name.casefold() not in columns:
            raise InputError(f"there is no {what} {name}{suggestion(name, header)}")
    return {name: columns[name if name in columns else name.casefold()] for name in wanted}
