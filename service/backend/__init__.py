"""What a process stands on: its settings, the database, the store, Redis and the log."""
