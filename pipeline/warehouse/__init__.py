"""The warehouse: connections, migrations, the embedded server and stored results."""
