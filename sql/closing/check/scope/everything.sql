-- Reads: ledger_claims, ledger_movements
-- Leaves: scope_claims, scope_ids, scope_movements
create temporary table scope_ids (claim_id text) on commit drop;
create temporary view scope_claims as select * from ledger_claims;  -- noqa: AM04
create temporary view scope_movements as select * from ledger_movements;  -- noqa: AM04
