"""What comes next: the combined forecast, the trend test and the release advice that rests on them."""

from srgm_lib.forecasting.advising.advice import advise
from srgm_lib.forecasting.field import forecast_field
from srgm_lib.forecasting.outlook import forecast, forecast_backlog, forecast_fan
from srgm_lib.forecasting.results import Advice, Forecast, Trend
from srgm_lib.forecasting.trends.laplace import trend

__all__ = [
    "Advice",
    "Forecast",
    "Trend",
    "advise",
    "forecast",
    "forecast_backlog",
    "forecast_fan",
    "forecast_field",
    "trend",
]
