"""What Airflow's list of DAG runs says of each closing: its colour, its note and its label.

May import what scheduling may, but not tasks.
"""
