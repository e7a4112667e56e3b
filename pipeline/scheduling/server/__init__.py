"""What runs in Airflow's API server: the tab Report, and who changed a run.

May import what scheduling may, but not tasks.
"""
