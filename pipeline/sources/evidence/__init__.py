"""Asks a source's rows whether its mapping is true. Pure: a sample in, evidence out."""
