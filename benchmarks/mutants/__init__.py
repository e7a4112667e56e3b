"""Mutation testing of the methods: `make mutants`."""
