"""What the DAGs' tasks do, on a worker.

May import what scheduling may, but not server or run_list.
"""
