"""What runs in Airflow's API server: the tabs Report and Workbench, and who changed a run.

May import what scheduling may, but not tasks.
"""
