"""The requests that the marking page makes, and what is done about each."""

from mcbook.course.grading.marking.marks import EXTRA
from mcbook.course.grading.marking.page.desk import Conflict, Desk, Entry
from mcbook.course.grading.marking.page.views import Json, Views
from mcbook.course.grading.marking.rubric import Item


def answer(desk: Desk, views: Views, request: Json) -> Json:
    """A malformed request raises `KeyError`, `TypeError` or `ValueError`."""
    named = bool(request.get("named"))
    with desk.opened():
        match request["action"]:
            case "overview":
                return views.overview()
            case "queue":
                return views.queue(request["queue"], together=request["together"], named=named)
            case "show":
                entry = views.entry_of(request)
                options = {key: bool(request.get(key)) for key in ("as_typed", "whole")}
                work = views.work(entry, named=named, **options)
                return {"work": work, "state": views.state(entry, named=named)}
            case "item":
                entry = views.entry_of(request)
                changed = _edit_item(desk, entry.question, request)
                return {"changed": changed, "state": views.state(entry, named=named)}
            case _:
                entry = views.entry_of(request)
                _change(desk, entry, request)
                return {"state": views.state(entry, named=named)}


def _change(desk: Desk, entry: Entry, request: Json) -> None:
    if request["version"] != desk.version(entry):
        raise Conflict(
            "This mark or this work has changed since it was shown: in another tab, in marks.csv "
            "or by a new run. Nothing was saved. Here is how it stands now."
        )
    match request["action"], request.get("value"):
        case "score", str(typed):
            desk.set_score(entry, typed)
        case "extra", str(typed):
            desk.set_score(Entry(EXTRA, entry.owners), typed)
        case "comment", str(comment):
            desk.set_comment(entry, comment)
        case "toggle", str(line):
            desk.toggle(entry, Item.parse(line))
        case "restore", {
            "score": int() | float() | None as score,
            "comment": str(comment),
            "items": list(lines),
        }:
            desk.restore(entry, score, comment, [Item.parse(line) for line in lines])
        case "accept", "these":
            desk.accept(desk.flags(entry))
        case "accept", "all alike":
            texts = {flag.text for flag in desk.flags(entry)}
            desk.accept([flag for flag in desk.every_flag() if flag.text in texts])
        case _:
            raise ValueError("no such action")


def _edit_item(desk: Desk, question: str, request: Json) -> int:
    old = Item.parse(request["old"]) if request["old"] else None
    typed, most = request["new"], desk.task(question).points
    new = Item.typed(typed["points"], typed["text"], most) if typed else None
    return desk.edit_item(question, old, new)
