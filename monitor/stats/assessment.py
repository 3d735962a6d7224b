"""Everything that is said about one series, in one record."""

from typing import Any, Literal

import numpy as np
from pydantic import AwareDatetime, Field, field_validator

from monitor.common.durations import Span
from monitor.common.errors import InputError
from monitor.common.records import Record, Settings
from monitor.stats.advice.criteria import OpenDefects
from monitor.stats.advice.forecast import drawn, forecast, forecast_curve, no_forecast
from monitor.stats.advice.outlook import Outlook
from monitor.stats.advice.prediction import Predictor, can_predict
from monitor.stats.advice.records import Curve, Curves, Forecast, Release, Reliability, TrackRecord
from monitor.stats.advice.release import Adviser
from monitor.stats.advice.reliability import after_fault_free, model_figures, reliability_now
from monitor.stats.advice.settings import ReleaseSettings
from monitor.stats.advice.spans import horizon_for, mission_for, span_of
from monitor.stats.advice.summary import pace_of, summary
from monitor.stats.advice.track_record import replayed_track_record
from monitor.stats.charts import Chart, ChartName, ChartSettings, calibrated_chart, mean_value_chart
from monitor.stats.fit import Fit
from monitor.stats.models import MODELS, ModelSettings
from monitor.stats.selection import ModelSummary, select_model, summarise
from monitor.stats.series import Series
from monitor.stats.trend import Trend, laplace_trend

_PAST_STEPS = np.linspace(0, 1, 81)


class AssessmentSettings(Settings):
    """How a project's failures are judged."""

    model: str = Field(
        "auto", description="A growth model's name, or auto to choose one and combine forecasts."
    )
    model_settings: ModelSettings = ModelSettings()
    chart: ChartName = Field("calibrated", description="The control chart that raises alerts.")
    control: ChartSettings = ChartSettings()
    horizon: Span | None = Field(
        None, description="How far ahead to forecast, as in 2w. By default it suits the history."
    )
    release: ReleaseSettings = ReleaseSettings()

    @field_validator("model")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name != "auto" and name not in MODELS:
            raise InputError(f"unknown model {name!r}; `spc-monitor models` lists them")
        return name


class Assessment(Record):
    """Times are positions on the series' axis, in `unit`."""

    failures: int
    observed_until: float
    observed_until_date: AwareDatetime | None = None
    unit: str
    summary: str
    """The answer in plain sentences, to be read first."""
    state: Literal["in-control", "out-of-control", "too-early"]
    """The state of the chart that raises alerts."""
    selected: str | None
    models: list[ModelSummary]
    trend: Trend
    chart: ChartName
    """Which of `charts` raises alerts."""
    charts: dict[ChartName, Chart]
    forecast: Forecast
    reliability: Reliability
    release: Release
    track_record: TrackRecord | None = None
    """Forecasts made from earlier parts of the series; only in a thorough assessment."""
    notes: list[str] = Field(default_factory=list)
    curves: Curves = Curves()

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def assess(
    series: Series,
    settings: AssessmentSettings | None = None,
    *,
    previous: Assessment | None = None,
    open_defects: OpenDefects = None,
    thorough: bool = False,
) -> Assessment:
    """Charts `series`, forecasts it and advises on release.

    `previous` keeps the selected model from changing on a trivial difference; the forecast and the
    advice do not depend on it. `open_defects` holds the severity, priority and labels of each open
    defect. `thorough` adds what needs further fitting. Raises `InputError` only for a setting that
    cannot be placed on the series' axis.
    """
    settings = settings or AssessmentSettings()
    selection = select_model(
        series,
        settings.model,
        settings.model_settings,
        previous_choice=previous.selected if previous else None,
    )
    charts: dict[ChartName, Chart] = {
        "mean-value": mean_value_chart(series, selection.selected, settings.control),
        "calibrated": calibrated_chart(series, settings.control, settings.model),
    }
    predictor, horizon = _predictor(settings), horizon_for(series, settings.horizon)
    with np.errstate(all="ignore"):
        outlook = predictor.outlook(series) if can_predict(series) else None
        ahead = forecast(outlook, horizon) if outlook else no_forecast(series, horizon or None)
        release = Adviser(series, outlook, settings.release, predictor, open_defects).release()
        reliability = _reliability(outlook, settings, selection.selected, thorough)
        record = replayed_track_record(series, horizon, predictor) if thorough else None
        curves = _curves(selection.selected, outlook, ahead)
    trend = laplace_trend(series)
    return Assessment(
        failures=series.failures,
        observed_until=series.end,
        observed_until_date=series.timeline.date_at(series.end),
        unit=series.timeline.unit,
        summary=summary(series, charts[settings.chart], pace_of(outlook, trend), ahead, release),
        state=charts[settings.chart].state,
        selected=selection.selected.name if selection.selected else None,
        models=summarise(selection, series, thorough),
        trend=trend,
        chart=settings.chart,
        charts=charts,
        forecast=ahead,
        reliability=reliability,
        release=release,
        track_record=record,
        notes=[*selection.notes, *_notes(outlook, settings)],
        curves=curves,
    )


@np.errstate(all="ignore")
def advise(
    series: Series, settings: AssessmentSettings, open_defects: OpenDefects = None
) -> Release:
    """The `release` of an assessment, without the cost of its charts and its table of models."""
    predictor = _predictor(settings)
    outlook = predictor.outlook(series) if can_predict(series) else None
    return Adviser(series, outlook, settings.release, predictor, open_defects).release()


def _predictor(settings: AssessmentSettings) -> Predictor:
    return Predictor(settings.model, settings.model_settings)


def _reliability(
    outlook: Outlook | None, settings: AssessmentSettings, selected: Fit | None, thorough: bool
) -> Reliability:
    if outlook is None or not outlook.series.failures:
        return Reliability()
    series, fault_free = outlook.series, settings.release.fault_free
    mission = mission_for(series, settings.release.mission)
    period = horizon_for(series, settings.horizon)
    if fault_free is not None:
        period = span_of(fault_free, series.timeline, "fault_free")
    later = _predictor(settings).after_quiet(series, period)
    return reliability_now(outlook, mission).model_copy(
        update={
            "fault_free_period": period,
            "after_fault_free": after_fault_free(later, period, mission),
            "selected_model": selected and model_figures(selected, mission, thorough),
        }
    )


def _curves(selected: Fit | None, outlook: Outlook | None, ahead: Forecast) -> Curves:
    if outlook is None:
        return Curves()
    if selected is None:
        return Curves(forecast=forecast_curve(outlook, ahead))
    times = outlook.now * _PAST_STEPS
    mean = drawn(outlook.series, times, selected.mean(times))
    # At time 0 itself, many models have an infinite rate.
    rates = selected.intensity(times[1:]).tolist()
    return Curves(
        mean=mean,
        intensity=Curve(times=mean.times[1:], dates=mean.dates[1:], values=rates),
        forecast=forecast_curve(outlook, ahead),
    )


def _notes(outlook: Outlook | None, settings: AssessmentSettings) -> list[str]:
    if outlook is None or settings.model in ("auto", outlook.model):
        return []
    return [f"Until {settings.model} has a sound fit, the forecast and the advice combine models."]
