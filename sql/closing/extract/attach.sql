-- The earlier runs that this one is compared with are fixed here, so that it can be reproduced.
-- Reads: approvals, runs
-- Leaves: runs
with candidates as (
    select
        run_id,
        runs.valuation_date,
        runs.grain,
        runs.period_offset,
        runs.first_age,
        runs.extraction_id,
        approvals.approval = 'approved' as is_booked
    from runs
    inner join approvals using (run_id)
    where runs.is_demo = :is_demo and approvals.approval != 'rejected'
)

update runs
set
    extraction_id = :extraction_id,
    -- The closing that this one follows: the nearest at or before its date, else the nearest after.
    history_run_id = (
        select earlier.run_id
        from candidates as earlier
        where earlier.extraction_id <= :extraction_id
        order by
            earlier.valuation_date > :valuation_date asc,
            abs(earlier.valuation_date - :valuation_date) asc,
            earlier.is_booked desc,
            earlier.run_id desc
        limit 1
    ),
    opening_run_id = (
        select opening.run_id
        from candidates as opening
        where opening.valuation_date = :opening_date
        order by opening.is_booked desc, opening.grain = :grain desc, opening.run_id desc
        limit 1
    ),
    previous_run_id = (
        select previous.run_id
        from candidates as previous
        where
            previous.valuation_date < :valuation_date
            and previous.grain = runs.grain
            and previous.period_offset = runs.period_offset
            and previous.first_age = runs.first_age
        order by previous.valuation_date desc, previous.is_booked desc, previous.run_id desc
        limit 1
    )
where run_id = :run_id
