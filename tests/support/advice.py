"""Release advice from settings written as in the configuration."""

from monitor.stats.assessment import AssessmentSettings, advise


def advice(series, model="auto", open_defects=None, **release):
    return advise(series, AssessmentSettings(model=model, release=release), open_defects)
