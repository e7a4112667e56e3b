"""The work that the API and the command line share: fits, backtests, closings and views.

May import what api may, but not the rest of api, nor pandas: commands must start quickly.
"""
