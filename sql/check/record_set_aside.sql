insert into set_aside_claims (run_id, row_id)
select distinct :run_id, row_id from claims_taken_out;

insert into set_aside_movements (run_id, row_id)
select distinct :run_id, row_id from movements_taken_out;

analyze set_aside_claims, set_aside_movements;
