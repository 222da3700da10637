"""Jobs: work that is stored in the database and run by a worker under a lease."""
