-- The larger of the effects on paid and on incurred: a payment out of the case reserve leaves
-- incurred as it was, yet it is money.
create function reserving_store.amount_at_stake(paid numeric, reserve_change numeric)
returns numeric
language sql immutable parallel safe
as $$
    select case
        when abs(coalesce(paid, 0) + coalesce(reserve_change, 0)) > abs(coalesce(paid, 0))
            then coalesce(paid, 0) + reserve_change
        else coalesce(paid, 0)
    end
$$;

create function reserving_store.movement_text(
    booking_date date, paid numeric, reserve_change numeric, recovered numeric
) returns text
language sql stable parallel safe
as $$
    select concat_ws(
        ', ',
        'booked ' || booking_date::text,
        'paid ' || paid::text,
        'reserve change ' || reserve_change::text,
        'recovered ' || nullif(recovered, 0)::text
    )
$$;

create function reserving_store.history_text(run_id integer, was text, now text) returns text
language sql stable parallel safe
as $$
    select case
        when was is null then format('Added to a period that run %s closed (%s).', run_id, now)
        when now is null then format('Gone from a period that run %s closed (%s).', run_id, was)
        else format('Altered since run %s closed the period: was %s; is %s.', run_id, was, now)
    end
$$;
