"""Naming the columns of a table that nothing reads."""

from collections.abc import Collection, Iterator, Mapping
from shlex import quote

from hindtrack.files.tables.columns import Column, words_of
from hindtrack.files.text.lines import shown

# Words that often mean a role, but too often something else to be used unasked.
_HINTS = {
    "class": "label type kind species classification",
    "score": "probability prob likelihood certainty quality confidence conf score",
    "sensor": "camera cam source device radar receiver sensor video sequence",
}


def unused_columns(header: list[str], used: Collection[Column]) -> list[str]:
    """Without the row numbers that pandas and ImageJ put first."""
    places = {column.place for column in used}
    names = (name for place, name in enumerate(header) if place not in places)
    return [name for name in names if name and not name.startswith("Unnamed: ")]


def hints(unused: list[str], taken: Collection[str], asked: Mapping[str, str]) -> Iterator[str]:
    """For each role that has no column, one that may be meant for it."""
    for role, words in _HINTS.items():
        if role not in taken and role not in asked:
            for name in [name for name in unused if set(words.split()) & set(words_of(name))][:1]:
                yield (
                    f"the column {shown(name)} is not used. If it is each detection's {role}, "
                    f"give --columns {role}={quote(name)}; if not, {role}="
                )
