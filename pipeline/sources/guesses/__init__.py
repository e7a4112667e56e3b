"""What a source's names and values say about its mapping, for ``reserving init``."""
