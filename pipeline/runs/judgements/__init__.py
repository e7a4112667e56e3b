"""Judgements from run to run: carried, withdrawn or lost.

May import what runs may.
"""
