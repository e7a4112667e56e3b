-- Bestová, section 6.2. The opening IBNR is empty where the method refused the earlier triangle.
-- Reads: reserves, run_off_year
-- Leaves: run_off
with years as (
    select
        run_off_year.*,
        sum(run_off_year.opening_paid + run_off_year.opening_rbns)
            over (partition by run_off_year.segment, run_off_year.origin)
            as opening_incurred
    from run_off_year
)

insert into run_off (
    run_id, segment, method, basis, origin, component, opening, paid, closing_rbns, closing_ibnr
)
select
    reserves.run_id,
    segment,
    reserves.method,
    reserves.basis,
    origin,
    years.component,
    case years.component
        when 'rbns' then years.opening_rbns
        when 'ibnr' then reserves.opening_ultimate - years.opening_incurred
        else reserves.opening_ultimate - years.opening_paid
    end,
    years.closing_paid - years.opening_paid,
    years.closing_rbns,
    case years.component
        when 'rbns' then 0
        else reserves.ultimate - reserves.paid - reserves.rbns
    end
from reserves
inner join years using (segment, origin)
where reserves.run_id = :run_id
