"""Stored series: versions, refits, schedules, sources, scores and webhooks."""
