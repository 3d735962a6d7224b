import re

from tests.support.receiver import Reply
from tests.support.trackers.fake import TOKEN, FakeTracker, changed_since, utc
from tests.support.trackers.server import json_reply

_STATUSES = {
    None: {"id": 1, "name": "New"},
    "fixed": {"id": 5, "name": "Closed"},
    "duplicate": {"id": 5, "name": "Closed"},
    "rejected": {"id": 6, "name": "Rejected"},
}


class OldRedmine(FakeTracker):
    """Version 4, whose issues do not say whether their status is a closed one."""

    @property
    def settings(self):
        return {"type": "redmine", "project": "app"}

    def is_page(self, call):
        return call.path == "/issues.json"

    def throttled(self, seconds):
        return Reply(429, {"Retry-After": seconds}, b"")

    def answer(self, call):
        signed_in, query = call.headers["X-Redmine-API-Key"] == TOKEN, call.query
        if call.path == "/users/current.json":
            return json_reply({"user": {"id": 1}}) if signed_in else Reply(401, body=b"")
        if call.path == "/issue_statuses.json":
            statuses = [status | {"is_closed": status["id"] > 1} for status in _STATUSES.values()]
            return json_reply({"issue_statuses": statuses})
        if not self.is_page(call) or query["project_id"] != "app":
            return Reply(404, body=b"")
        since = query.get("updated_on", "")
        if not re.fullmatch(r"(>=[\d-]{10}T[\d:]{8}Z)?", since):
            return json_reply({"errors": ["Updated is invalid"]}, 422)
        assert query["sort"] == "id"
        found = [
            issue
            for issue in changed_since(self.visible(signed_in), since.removeprefix(">="))
            if issue.number >= int(query["issue_id"].removeprefix(">="))
            and (query.get("status_id") == "*" or not issue.outcome)
        ]
        page = found[: min(int(query.get("limit", 25)), 100)]
        issues = [self._item(issue, query) for issue in page]
        return json_reply({"total_count": len(found), "issues": issues})

    def _item(self, issue, query):
        item = {
            "id": issue.number,
            "subject": issue.title,
            "tracker": {"name": "Bug" if issue.is_bug else "Feature"},
            "status": _STATUSES[issue.outcome],
            "created_on": utc(issue.created),
            "updated_on": utc(issue.updated),
            # Set on open issues too, as it is after a reopening.
            "closed_on": utc(issue.updated),
        }
        if issue.outcome == "duplicate" and query.get("include") == "relations":
            relation = {"issue_id": issue.number, "issue_to_id": 1, "relation_type": "duplicates"}
            item["relations"] = [relation]
        return item | (issue.extra or {})

    def page_of(self, number):
        return f"{self.url}/issues/{number}"
