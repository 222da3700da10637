"""Stored fits: a row in the database that points to one checksummed file."""
