"""Keep names off the marking page. One in a picture, or spelt in another way, still shows."""

import re
from collections.abc import Iterable
from functools import cached_property

from mcbook.course.grading import files
from mcbook.course.grading.intake import people
from mcbook.course.grading.intake.cohort import Cohort

_HIDDEN = "[name]"


class Pseudonyms:
    """A key and a number for each student and group, in an order that says nothing about them."""

    def __init__(self, cohort: Cohort, sheet: str) -> None:
        self.cohort = cohort
        self.keys = {entry: files.digest(sheet, entry)[:12] for entry in cohort.work_of}
        self.entries = {key: entry for entry, key in self.keys.items()}
        self.numbers = {self.entries[key]: n for n, key in enumerate(sorted(self.entries), 1)}

    def title(self, entry: str, *, named: bool) -> str:
        kind = "Candidate" if entry in self.cohort.rows else "Group"
        return entry if named else f"{kind} {self.numbers[entry]}"

    def in_work(self, entry: str) -> re.Pattern[str]:
        """Their whole names and longer ids. A short word might be part of the mathematics."""
        forms = []
        for word in self._words(entry):
            parts = [re.escape(part) for part in re.findall(r"[^\W_]+", word)]
            if len(parts) > 1 and not word.replace(" ", "").isdigit():
                forms += [r"[\W_]{0,3}".join(parts[n:] + parts[:n]) for n in range(len(parts))]
            elif len(word) > 4 or (len(word) > 1 and not word.isascii()):
                forms.append(re.escape(word))
        return _any_of(forms)

    def in_remarks(self, entry: str) -> re.Pattern[str]:
        """Remarks quote files' names, so any word of their name may be there."""
        words = [part for word in self._words(entry) for part in re.findall(r"[^\W\d_]{3,}", word)]
        return _any_of([self.in_work(entry).pattern, *map(re.escape, words)])

    def hide(self, text: str, names: re.Pattern[str]) -> str:
        """Lower case within a sentence is left: "we will mark" need not be about Will Mark."""

        def hidden(name: re.Match[str]) -> str:
            before = text[max(name.start() - 2, 0) : name.start()]
            is_prose = re.fullmatch(r"[a-z] [a-z ]+", before + name[0])
            return name[0] if is_prose else _HIDDEN

        return names.sub(hidden, text)

    def hide_in_remark(self, text: str, entry: str) -> str:
        numbered = self._everyone.sub(lambda m: self.title(m[0], named=False), text)
        return self.hide(numbered, self.in_remarks(entry))

    @cached_property
    def _everyone(self) -> re.Pattern[str]:
        return _any_of((re.escape(entry) for entry in self.keys if len(entry) > 2), re.NOFLAG)

    def _words(self, entry: str) -> list[str]:
        work = self.cohort.work_of[entry]
        students = self.cohort.members[work] if work else [self.cohort.rows[entry]]
        words = [self.cohort.owners[work].name] if work else []
        for person in (student.person for student in students if student.person):
            words += [
                person.name,
                *(value for kind, value in person.ids if kind in people.PERSONAL),
            ]
        return words


def _any_of(forms: Iterable[str], flags: re.RegexFlag = re.IGNORECASE) -> re.Pattern[str]:
    longest_first = "|".join(sorted(set(forms), key=len, reverse=True)) or "(?!)"
    return re.compile(rf"(?<![^\W_])(?:{longest_first})(?![^\W_])", flags)
