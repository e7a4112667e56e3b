"""What ties a run to the runs and releases before it."""
