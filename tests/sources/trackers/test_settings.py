import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from monitor.service.settings import Project
from monitor.sources.trackers import jql

SECRET = "must-not-leak"
SITE = "https://tracker.example.com"
GITHUB = {"type": "github", "repo": "acme/app"}
CLOUD = {"type": "jira", "url": "https://acme.atlassian.net", "project": "APP"}
JIRA = {"type": "jira", "url": SITE, "project": "APP"}
AZURE = {"type": "azure-devops", "url": SITE, "project": "App"}


def source(settings):
    return Project(name="app", source=settings).source


@pytest.mark.parametrize(
    ("settings", "api"),
    [
        (GITHUB, "https://api.github.com"),
        (GITHUB | {"url": "https://acme.ghe.com"}, "https://api.acme.ghe.com"),
        (GITHUB | {"url": f"{SITE}/"}, f"{SITE}/api/v3"),
        (GITHUB | {"url": f"{SITE}/api/v3"}, f"{SITE}/api/v3"),
        ({"type": "gitlab", "project": 7}, "https://gitlab.com/api/v4"),
        ({"type": "gitlab", "group": "acme", "url": f"{SITE}/api/v4"}, f"{SITE}/api/v4"),
        (CLOUD, "https://acme.atlassian.net/rest/api/3"),
        (CLOUD | {"cloud_id": "c1"}, "https://api.atlassian.com/ex/jira/c1/rest/api/3"),
        (JIRA | {"url": f"{SITE}/jira"}, f"{SITE}/jira/rest/api/2"),
        (JIRA | {"type": "jira-cloud"}, f"{SITE}/rest/api/3"),
        ({"type": "bugzilla", "url": f"{SITE}/rest.cgi", "product": "A"}, f"{SITE}/rest.cgi"),
    ],
)
def test_where_the_api_is(settings, api):
    assert source(settings).api == api


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (GITHUB | {"repo": "app"}, "owner and the name"),
        (GITHUB | {"repo": "acme/.."}, "owner and the name"),
        (GITHUB | {"token": " "}, "is empty"),
        (GITHUB | {"token": f"{SECRET}\nX: y"}, "line break"),
        (GITHUB | {"url": "tracker.example.com"}, "begins with https://"),
        (GITHUB | {"url": f"https://me:{SECRET}@example.com"}, "use `token`"),
        (GITHUB | {"url": f"{SITE}/?key={SECRET}"}, "base address"),
        (GITHUB | {"proxy": f"me:{SECRET}@proxy"}, "such as http://proxy"),
        (GITHUB | {"timeout": "30"}, "needs a unit"),
        ({"type": "gitlab"}, "either `project` or `group`"),
        (CLOUD | {"token": SECRET}, "needs `user`"),
        (JIRA | {"user": "me"}, "needs a `token`"),
        (JIRA | {"cloud_id": "c1"}, "only with `type: jira-cloud`"),
        (JIRA | {"project": None, "jql": "ORDER BY created"}, "a condition in it"),
        (JIRA | {"jql": "type = Bug) OR (type = Task"}, "without its partner"),
        (JIRA | {"jql": 'summary ~ "crash'}, "without its partner"),
        (AZURE | {"wiql": "[System.Id] > 1) OR ([System.Id] > 0"}, "without its partner"),
        (AZURE | {"wiql": "SELECT [System.Id] FROM WorkItems"}, "only the condition"),
        (AZURE | {"wiql": "[System.Id] > 1 order by [System.Title]"}, "only the condition"),
    ],
)
def test_a_bad_setting_is_explained_without_its_value(settings, message):
    with pytest.raises(ValidationError, match=message) as raised:
        source(settings)
    assert SECRET not in str(raised.value)


def test_quoted_text_in_a_condition_may_hold_anything():
    wiql = "[System.Title] CONTAINS 'it''s :) order by' AND [Custom.Select (old)] = 1"
    assert source(AZURE | {"wiql": wiql}).wiql == wiql


@given(st.lists(st.sampled_from([*"\"'\\() a\n", " ORDER BY "])).map("".join))
def test_a_jql_literal_stays_one_piece_of_text(text):
    condition = f"summary ~ {jql.literal(text)}"

    assert jql.without_quoted(condition).strip() == "summary ~"
    assert jql.without_order(source(JIRA | {"jql": f"{condition} Order  By key"}).jql) == condition
