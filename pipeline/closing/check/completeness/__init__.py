"""The part of the check that asks whether the source holds all the money it should."""
