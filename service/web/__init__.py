"""The web page and the API's page: static files that call the public API."""
