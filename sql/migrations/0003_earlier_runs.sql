-- Earlier runs booked a floor without storing it. Only new columns and tables are filled here.
create function pg_temp.shared_out(amount numeric, so_far numeric, weight numeric, whole numeric)
returns numeric
language sql immutable
as $$
    select
        case when so_far = whole then amount else round(amount * so_far / whole, 6) end
        - case
            when so_far - weight = whole then amount
            else round(amount * (so_far - weight) / whole, 6)
        end
$$;

create temporary table earlier_floors on commit drop as
with ibnr as (
    select run_id, segment, origin, 'closing' as side, ibnr
    from reserving_store.origin_reserves
    where selected
    union all
    select
        run_id,
        segment,
        origin,
        'refit',
        bridge.opening - coalesce(triangles.incurred - triangles.paid, 0)
    from reserving_store.bridge
    inner join reserving_store.runs using (run_id)
    inner join reserving_store.triangles using (run_id, segment, origin)
    where
        runs.previous_run_id is null
        and origin + triangles.development - 1 = (
            reserving_store.month_of(runs.valuation_date) - 12 - runs.period_offset
        ) / reserving_store.months_in(runs.grain)
),

sums as (
    select
        ibnr.*,
        -sum(ibnr.ibnr) over own as amount,
        sum(greatest(-ibnr.ibnr, 0)) over own as whole,
        sum(greatest(-ibnr.ibnr, 0)) over (own order by ibnr.origin) as so_far
    from ibnr
    window own as (partition by ibnr.run_id, ibnr.segment, ibnr.side)
)

select run_id, segment, origin, side, pg_temp.shared_out(amount, so_far, -ibnr, whole) as floor
from sums
where amount > 0 and ibnr < 0;

alter table reserving_store.outlooks disable trigger user;
alter table reserving_store.bridge disable trigger user;

update reserving_store.outlooks
set
    floor = floors.floor,
    floor_paid = coalesce(
        (
            select
                array_agg(
                    pg_temp.shared_out(flows.amount, flows.so_far, flows.weight, flows.whole)
                    order by flows.number
                )
            from (
                select
                    floors.floor as amount,  -- noqa: RF01
                    own.number,
                    abs(own.amount) as weight,
                    sum(abs(own.amount)) over () as whole,
                    sum(abs(own.amount)) over (order by own.number) as so_far
                from unnest(outlooks.paid) with ordinality as own (amount, number)
            ) as flows
        ),
        array[floors.floor]
    )
from earlier_floors as floors
where
    floors.side = 'closing'
    and (outlooks.run_id, outlooks.segment, outlooks.origin)
    = (floors.run_id, floors.segment, floors.origin);

update reserving_store.bridge
set closing_floor = floors.floor
from earlier_floors as floors
where
    floors.side = 'closing'
    and (bridge.run_id, bridge.segment, bridge.origin)
    = (floors.run_id, floors.segment, floors.origin);

update reserving_store.bridge
set opening_floor = floors.floor
from reserving_store.runs
inner join earlier_floors as floors
    on
        coalesce(runs.previous_run_id, runs.run_id) = floors.run_id
        and (floors.side = 'refit') = (runs.previous_run_id is null)
where
    (bridge.run_id, bridge.segment, bridge.origin) = (runs.run_id, floors.segment, floors.origin);

alter table reserving_store.outlooks enable trigger user;
alter table reserving_store.bridge enable trigger user;

-- Their headline stays the one that they were signed with.
with followed as (
    select distinct run_id, segment, true as is_booked
    from reserving_store.run_off
    where method = 'booked'
)

insert into reserving_store.headline_run_off
select
    run_id,
    segment,
    run_off.origin,
    run_off.component,
    case run_off.method when 'booked' then 'booked' else 'refit' end,
    run_off.method,
    run_off.basis,
    run_off.opening,
    run_off.paid,
    run_off.closing_rbns,
    run_off.closing_ibnr
from reserving_store.run_off
inner join reserving_store.segments using (run_id, segment)
left join followed using (run_id, segment)
where case
    when followed.is_booked then run_off.method = 'booked'
    else (run_off.method, run_off.basis) = (segments.selected_method, segments.selected_basis)
end;

drop function pg_temp.shared_out;
