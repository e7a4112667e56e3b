"""Reserving methods: a triangle and options in, an Estimate out; `registry.py` lists them.

May import core. Knows no database, file or Airflow.
"""
