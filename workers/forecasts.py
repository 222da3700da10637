"""The job behind `POST /v1/forecasts`."""

from service.forecasts.schemas import FORECAST_JOB, ForecastPayload
from workers.attempt import Attempt
from workers.registry import handles


@handles(FORECAST_JOB)
def forecast(attempt: Attempt) -> None:
    payload = ForecastPayload.model_validate(attempt.job.payload)
    options, history = payload.options, payload.history.restore(payload.warnings)
    fit = attempt.fit(history, options.model, seed=options.seed, sampler=options.sampler)
    with attempt.finishing(options.result_path(fit.id)):
        pass  # The fit is the whole result.
