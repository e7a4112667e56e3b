"""Keeps every name of a release importable from where it was. Only `pipeline` itself imports it."""
