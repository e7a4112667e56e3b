-- They let a scan for what is new skip the rest. Not in the schema: the first and largest
-- extraction is quicker if it builds them afterwards.
-- Reads: ledger_claims, ledger_movements
-- Leaves: ledger_claims_ranges, ledger_movements_ranges
create index if not exists ledger_claims_ranges on ledger_claims using brin (extraction_id);
create index if not exists ledger_movements_ranges
on ledger_movements using brin (extraction_id, booking_date);
