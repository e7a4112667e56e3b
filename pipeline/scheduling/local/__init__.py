"""The Airflow for one machine that ``reserving airflow`` starts.

May import what scheduling may, but not tasks or server.
"""
