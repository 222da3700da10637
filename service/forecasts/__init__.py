"""One-off forecasts and previews of a history sent with the request."""
