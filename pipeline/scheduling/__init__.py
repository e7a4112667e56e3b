"""Closings on Airflow: the schedule, the plugins and what tasks and servers share.

May import closing, report and all below them.
"""
