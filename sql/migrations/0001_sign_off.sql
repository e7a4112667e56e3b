create table reserving_store.decisions (
    decision_id integer generated always as identity primary key,
    run_id integer not null unique references reserving_store.runs,
    decision text not null check (decision in ('approved', 'rejected')),
    decided_by text not null,
    decided_at timestamptz not null default clock_timestamp(),
    reason text not null
);

create trigger append_only before update or delete or truncate on reserving_store.decisions
execute function reserving_store.refuse_change();

-- Of a date's approved runs the last approved stands. A demo run gives way to any real one.
create view reserving_store.approvals as
with approved as (
    select decisions.decision_id, runs.valuation_date, runs.is_demo
    from reserving_store.decisions
    inner join reserving_store.runs using (run_id)
    where decisions.decision = 'approved'
)

select
    run_id,
    decisions.decided_by,
    decisions.decided_at,
    decisions.reason as decision_reason,
    case
        when decisions.decision is null then 'draft'
        when decisions.decision = 'rejected' then 'rejected'
        when
            exists (
                select 1
                from approved as other
                where case
                    when other.is_demo != runs.is_demo then runs.is_demo
                    else
                        other.valuation_date = runs.valuation_date
                        and other.decision_id > decisions.decision_id
                end
            )
            then 'superseded'
        else 'approved'
    end as approval
from reserving_store.runs
left join reserving_store.decisions using (run_id)
where runs.status = 'published';
