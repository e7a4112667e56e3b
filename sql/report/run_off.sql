-- The selected method's run-off, and the booked reserve's where there is one.
select
    run_off.segment,
    run_off.method,
    run_off.component,
    sum(run_off.opening) as opening,
    sum(run_off.paid) as paid,
    sum(run_off.closing_rbns) as closing_rbns,
    sum(run_off.closing_ibnr) as closing_ibnr,
    sum(run_off.result) as result
from reserving.run_off
inner join reserving.segments using (run_id, segment)
where
    run_id = :run_id
    and (
        run_off.method = 'booked'
        or (run_off.method = segments.method and run_off.basis = segments.basis)
    )
group by run_off.segment, run_off.method, run_off.component
order by run_off.segment asc, run_off.method = 'booked' asc, run_off.component desc
