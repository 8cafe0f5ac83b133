"""The requests that the marking page makes, and what is done about each."""

from mcbook.course.grading.marking.marks import EXTRA
from mcbook.course.grading.marking.page.desk import Conflict, Desk, Entry
from mcbook.course.grading.marking.page.edits import Edits
from mcbook.course.grading.marking.page.views import Json, Views
from mcbook.course.grading.marking.rubric import Item


class Actions:
    """`token` goes into the addresses of students' pictures and files."""

    def __init__(self, desk: Desk, token: str) -> None:
        self._desk, self._views, self._edits = desk, Views(desk, token), Edits(desk)

    def answer(self, request: Json) -> Json:
        """A malformed request raises `LookupError`, `TypeError` or `ValueError`."""
        views, named = self._views, bool(request.get("named"))
        with self._desk.opened():
            match request["action"]:
                case "status":
                    return {}
                case "overview":
                    return views.overview()
                case "queue":
                    return views.queue(request["queue"], together=request["together"], named=named)
                case "undo":
                    self._edits.undo(request["step"])
                    return {}
            entry = views.entry_of(request)
            if request["action"] == "show":
                options = {key: bool(request.get(key)) for key in ("as_typed", "whole")}
                reply: Json = {"work": views.work(entry, named=named, **options)}
            else:
                reply = self._change(entry, request) | {"step": self._edits.latest}
            return reply | {"state": views.state(entry, named=named)}

    def _change(self, entry: Entry, request: Json) -> Json:
        desk, edits = self._desk, self._edits
        if request["action"] != "item" and request["version"] != desk.version(entry):
            raise Conflict(
                "This mark or this work has changed since it was shown: in another tab, in "
                "marks.csv or by a new run. Nothing was saved. Here is how it stands now."
            )
        match request["action"], request["value"]:
            case "score", str(typed):
                edits.set_score(entry, typed)
            case "extra", str(typed):
                edits.set_score(Entry(EXTRA, entry.owners), typed)
            case "comment", str(comment):
                edits.set_comment(entry, comment)
            case "toggle", str(line):
                edits.toggle(entry, Item.parse(line))
            case "accept", "these":
                edits.accept(desk.flags(entry))
            case "accept", "all alike":
                texts = {flag.text for flag in desk.flags(entry)}
                edits.accept([flag for flag in desk.every_flag() if flag.text in texts])
            case "item", {"old": line, "new": fields}:
                most = desk.task(entry.question).points
                new = Item.typed(fields["points"], fields["text"], most) if fields else None
                old = Item.parse(line) if line else None
                return {"changed": edits.edit_item(entry.question, old, new)}
            case _:
                raise ValueError("no such action")
        return {}
