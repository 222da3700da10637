"""The `darma` command."""
