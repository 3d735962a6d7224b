import csv

import pytest

import monitor
from tests.support.data import SAMPLES, reference_file


@pytest.mark.parametrize(
    ("name", "filters", "defects"),
    [
        ("jira_hadoop.csv", [], 2503),
        ("jira_hive_2.0.0_allfields.csv", [], 59),
        ("jira_hive_4.0.0.csv", [], 69),
        ("bugzilla_apache_httpd.csv", [], 1526),
        ("bugzilla_seamonkey.csv", [], 1076),
        ("github_gh_vscode_mssql.json", [], 1626),
        ("github_gh_vscode_mssql.json", ["label=Bug"], 712),
        ("github_api_rails.json", [], 123),
    ],
)
def test_real_exports_hold_the_known_number_of_defects(name, filters, defects):
    path = reference_file(f"trackers/{name}")
    assert monitor.read(path, filters=filters, all=True).failures == defects
    assert 0 < monitor.read(path, filters=filters).failures <= defects


def test_the_classic_apache_set_has_74_faults_in_43_days():
    path = reference_file("trackers/bugzilla_apache_httpd.csv")
    series = monitor.read(path, filters=["Version=2.0.35", "resolution=fixed"], all=True)
    assert series.failures == 74
    assert series.end == pytest.approx(43, abs=1)


@pytest.mark.parametrize("folder", ["samples", "series"])
def test_published_series_hold_what_their_last_column_says(folder):
    paths = list((SAMPLES if folder == "samples" else reference_file(folder)).glob("*.csv"))
    assert paths
    for path in paths:
        header, *rows = csv.reader(path.read_text().splitlines())
        values = [float(row[-1]) for row in rows]
        expected = {"count": sum(values), "cumulative": values[-1]}.get(header[-1], len(rows))
        assert monitor.read(path).failures == expected, path.name
