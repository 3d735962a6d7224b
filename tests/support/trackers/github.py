import time
from urllib.parse import urlencode

from tests.support.receiver import Reply
from tests.support.trackers.fake import TOKEN, FakeTracker, changed_since, utc
from tests.support.trackers.server import json_reply

_BY_ID = "/api/v3/repositories/77/issues"
_REASONS = {"fixed": "completed", "duplicate": "duplicate", "rejected": "not_planned"}


class GitHub(FakeTracker):
    """Enterprise Server. The repository was once called acme/old."""

    scope = "repo"

    @property
    def settings(self):
        return {"type": "github", "repo": "acme/app"}

    def is_page(self, call):
        return call.path in ("/api/v3/repos/acme/app/issues", _BY_ID)

    def throttled(self, seconds):
        headers = {"x-ratelimit-remaining": 0, "x-ratelimit-reset": int(time.time()) + seconds}
        return json_reply({"message": "API rate limit exceeded"}, 403, headers)

    def answer(self, call):
        authorization, query = call.headers["Authorization"], call.query
        if authorization not in (None, f"Bearer {TOKEN}"):
            return json_reply({"message": "Bad credentials"}, 401)
        if call.path == "/api/v3/repos/acme/old/issues":
            return Reply(301, {"Location": f"{self.url}{_BY_ID}?{urlencode(query)}"})
        if not self.is_page(call):
            return json_reply({"message": "Not Found"}, 404)
        if "page" in query and "after" not in query:
            return json_reply({"message": "Use cursor based pagination"}, 422)
        return self._list(query, signed_in=bool(authorization))

    def _list(self, query, signed_in):
        assert (query["sort"], query["direction"]) == ("created", "asc")
        wanted = set(filter(None, query.get("labels", "").split(",")))
        found = [
            issue
            for issue in changed_since(self.visible(signed_in), query.get("since"))
            if issue.number > int(query.get("after", 0))
            and (query.get("state") == "all" or not issue.outcome)
            and wanted <= {"bug" if issue.is_bug else "enhancement"}
        ]
        page, headers = found[: min(int(query.get("per_page", 30)), 100)], {}
        if len(page) < len(found):
            onward = urlencode({**query, "after": page[-1].number, "page": 2})
            headers["Link"] = f'<{self.url}{_BY_ID}?{onward}>; rel="next"'
        return json_reply([self._item(issue) for issue in page], headers=headers)

    def _item(self, issue):
        return {
            "id": 900_000 + issue.number,
            "number": issue.number,
            "title": issue.title,
            "state": "closed" if issue.outcome else "open",
            "state_reason": _REASONS.get(issue.outcome),
            "labels": [{"name": "bug" if issue.is_bug else "enhancement"}],
            "type": None,
            "milestone": None,
            "created_at": utc(issue.created),
            "updated_at": utc(issue.updated),
            "closed_at": utc(issue.updated) if issue.outcome else None,
            "html_url": self.page_of(issue.number),
            **(issue.extra or {}),
        }

    def page_of(self, number):
        return f"{self.url}/acme/app/issues/{number}"
