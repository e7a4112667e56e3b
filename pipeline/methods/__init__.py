"""Reserving methods: triangles and options in, an Estimate out. No database, file or Airflow."""
