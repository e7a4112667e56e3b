"""Reading claims databases and files."""
