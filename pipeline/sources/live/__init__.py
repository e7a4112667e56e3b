"""Reading a database that others write to at the same time."""
