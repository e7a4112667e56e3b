"""From a segment's fits to its signed reserve, range and doubts. Knows no database or file."""
