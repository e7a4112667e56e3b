"""The demo portfolio: Bestová's ledger and two synthetic segments."""
