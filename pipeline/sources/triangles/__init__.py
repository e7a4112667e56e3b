"""Triangle files."""
