"""The checks that ask whether the source holds all the money it should.

May import what check may.
"""
