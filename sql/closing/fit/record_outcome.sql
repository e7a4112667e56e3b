-- Reads: nothing
-- Leaves: segments
update segments
set
    status = :status,
    selected_method = :method,
    selected_basis = :basis,
    reason = :reason,
    floors_ibnr = :floors_ibnr
where run_id = :run_id and segment = :segment
