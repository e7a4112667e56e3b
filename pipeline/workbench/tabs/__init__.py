"""What each tab of a segment's page shows."""
