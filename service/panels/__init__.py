"""Panels: many units that are each a series, and are refitted together."""
