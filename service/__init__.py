"""The HTTP service: routes by resource, storage, settings and the command line."""
