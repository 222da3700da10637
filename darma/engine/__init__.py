"""Builds and runs a Stan program. It knows no model."""
