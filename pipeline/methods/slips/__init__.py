"""Slips of unit: figures that are typed or given a hundred or a thousand times off.

May import what methods may.
"""
