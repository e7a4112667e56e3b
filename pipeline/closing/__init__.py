"""The steps of a closing, one a file. The command line and the DAG call the same functions."""
