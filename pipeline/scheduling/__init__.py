"""Closings on Airflow: what the DAGs' tasks do, and an Airflow for one machine."""
