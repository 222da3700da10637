"""Stress tests that run as jobs, and are kept with what they came from."""
