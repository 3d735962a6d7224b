"""Everything that is said about one series, in one record."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import AwareDatetime, Field, field_validator

from monitor.common.durations import Span
from monitor.common.errors import InputError
from monitor.common.records import Record, Settings
from monitor.stats.advice.records import Curves, Forecast, Release, Reliability, TrackRecord
from monitor.stats.advice.settings import ReleaseSettings
from monitor.stats.charts import Chart, ChartName, ChartSettings, calibrated_chart, mean_value_chart
from monitor.stats.models import MODELS, ModelSettings
from monitor.stats.selection import ModelSummary, select_model, summarise
from monitor.stats.series import Series
from monitor.stats.trend import Trend, laplace_trend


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
    """One or two plain sentences, to be read first."""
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
    notes: list[str] = []
    curves: Curves = Curves()

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def assess(
    series: Series,
    settings: AssessmentSettings | None = None,
    *,
    previous: Assessment | None = None,
    open_defects: Sequence[Sequence[str]] | None = None,
    thorough: bool = False,
) -> Assessment:
    settings = settings or AssessmentSettings()
    selection = select_model(
        series,
        settings.model,
        settings.model_settings,
        previous.models if previous else (),
        previous.selected if previous else None,
    )
    charts: dict[ChartName, Chart] = {
        "mean-value": mean_value_chart(series, selection.selected, settings.control),
        "calibrated": calibrated_chart(
            series,
            settings.control,
            settings.model,
            previous.charts["calibrated"] if previous else None,
        ),
    }
    return Assessment(
        failures=series.failures,
        observed_until=series.end,
        observed_until_date=series.timeline.date_at(series.end),
        unit=series.timeline.unit,
        summary="",
        state=charts[settings.chart].state,
        selected=selection.selected.name if selection.selected else None,
        models=summarise(selection, series, thorough),
        trend=laplace_trend(series),
        chart=settings.chart,
        charts=charts,
        forecast=Forecast(start=series.end),
        reliability=Reliability(),
        release=Release(),
        notes=list(selection.notes),
    )
