"""The warehouse: connections, migrations, the embedded server and stored results.

May import backtest and all below it; not sources or quality.
"""
