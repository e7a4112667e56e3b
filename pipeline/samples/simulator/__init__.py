"""A synthetic ledger of any size, whose future is known."""
