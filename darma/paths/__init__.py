"""The one way to roll a filter into the future."""
