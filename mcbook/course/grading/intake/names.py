"""Find the student whom an instructor means, without ever guessing between two."""

import difflib
import re
from collections.abc import Iterable, Mapping

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text


def parts(student: str) -> tuple[str, str]:
    """The name and the id in an entry of grades.csv such as ``student01 (4711)``."""
    match = re.fullmatch(r"(.*?) ?\((\w+)\)", student)
    return (match[1], match[2]) if match else (student, "")


def key(name: str) -> str:
    """A name or id without case, accents, punctuation, or the zeros that spreadsheets drop."""
    return text.squash(without_zeros(name))


def without_zeros(name: str) -> str:
    """A number without the zeros that spreadsheets drop and add. Anything else is left alone."""
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", name)


class Directory:
    """The students of a class, by their whole entry, their name or their id.

    `renamed` maps entries that they may have had in an earlier run to those that they have now.
    `ids` has their names and identifiers in the roster.
    """

    def __init__(
        self,
        students: Iterable[str],
        renamed: Mapping[str, str] | None = None,
        ids: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        self._students = list(students)
        self._renamed = dict(renamed or {})
        self._spelt: dict[str, str] = {}  # a name of theirs with its accents, if it has any
        self._indexes: list[dict[str, list[str]]] = [{}, {}, {}, {}]
        for student in self._students:
            written = text.tidy(tables.as_text(student)).removeprefix("'")
            known_by = [*parts(student), *(ids or {}).get(student, ())]
            self._spelt[student] = next((n for n in (student, *known_by) if not n.isascii()), "")
            spellings = [{student, written}, {key(student)}, set(map(key, known_by))]
            for index, names in zip(self._indexes, [*spellings, {_skeleton(student)}]):
                for name in names - {""}:
                    index.setdefault(name, []).append(student)

    def find(self, name: str, where: str, *, garbled: bool = False) -> str | None:
        """The one student called `name`, if any. `where` says who is asking, for the error.

        A name is `garbled` if it may have been read in the wrong code page.
        """
        if name in self._renamed:
            return self._renamed[name]
        garbled = garbled or bool(re.search("[?\ufffdÃ]", name))
        forms = (name, key(name), key(name), _skeleton(name) if garbled else "")
        for index, form in zip(self._indexes, forms):
            found = index.get(form, [])
            found = [s for s in found if garbled or not text.accents_differ(name, self._spelt[s])]
            if name in found:
                return name
            if len(found) > 1:
                raise GradingError(f"{where}: {name!r} could be {' or '.join(found[:5])}.")
            if found:
                return found[0]
        return None

    def unknown(self, name: str, where: str) -> str:
        """A sentence for a name that `find` did not find."""
        close = difflib.get_close_matches(name, self._students, n=1)
        hint = f" The nearest is {close[0]!r}." if close else ""
        return f"{where}: there is no student {name!r}.{hint}"


def _skeleton(name: str) -> str:
    """What is left of a name with accents after a trip through the wrong code page."""
    skeleton = re.sub(r"[^\x00-\x7f]+|\?+", "?", name).lower()
    return skeleton if "?" in skeleton and len(re.findall(r"\w", skeleton)) > 2 else ""
