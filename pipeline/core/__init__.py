"""What every folder shares: triangles, the calendar, errors and connections."""
