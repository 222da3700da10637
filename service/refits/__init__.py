"""A series' fits, and the forecast that is served from them."""
