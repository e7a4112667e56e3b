"""The Great Expectations suite that gates a closing, and its verdict."""
