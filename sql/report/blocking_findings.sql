-- A run's findings with their claims' own dates: those that block it first, the largest first.
-- Of each group, <most> are given, or all if that is null.
-- Reads: claims_at, reserving.findings
-- Leaves: nothing
with over_tolerance as (
    select tolerance, segment
    from jsonb_to_recordset(cast(:over as jsonb)) as exceeded (tolerance text, segment text)
),

own as (
    select
        check_name,
        action,
        segment,
        claim_id,
        movement_id,
        amount,
        detail,
        case
            when check_name = 'before_history' then null
            when action = 'set_aside' then 'set_aside'
            when check_name = 'closed_with_reserve' then check_name
        end as tolerance
    from reserving.findings
    where run_id = :run_id
),

-- The versions of one movement stay together, where the largest of them belongs.
conflicts as (
    select check_name, movement_id, max(abs(amount)) as size
    from own
    where check_name = 'conflicting_movement'
    group by check_name, movement_id
),

judged as (
    select
        own.*,
        coalesce(conflicts.size, abs(own.amount)) as size,
        coalesce(
            own.action = 'block'
            or own.tolerance in (
                select whole.tolerance from over_tolerance as whole
                where whole.segment is null
            )
            or (own.tolerance, own.segment) in (
                select part.tolerance, part.segment from over_tolerance as part
                where part.segment is not null
            ),
            false
        ) as blocks
    from own
    left join conflicts using (check_name, movement_id)
),

placed as (
    select
        *,
        count(*) over in_group as group_findings,
        sum(abs(amount)) over in_group as group_amount,
        row_number() over (
            in_group order by size desc, movement_id asc, abs(amount) desc, claim_id asc, detail asc
        ) as place
    from judged
    window in_group as (partition by blocks, check_name, action)
),

shown as (
    select * from placed
    where place <= coalesce(cast(:most as bigint), place)
),

-- A claim with several versions has no dates of its own; its finding lists them.
claims as (
    select
        claim_id,
        min(accident_date) as accident_date,
        min(report_date) as report_date,
        min(closed_date) as closed_date
    from claims_at(:extraction_id)
    where claim_id in (select shown.claim_id from shown)
    group by claim_id
    having count(distinct row(accident_date, report_date, closed_date)) = 1
)

select
    shown.blocks,
    shown.check_name,
    shown.action,
    shown.segment,
    claim_id,
    shown.movement_id,
    shown.amount,
    shown.detail,
    claims.accident_date,
    claims.report_date,
    claims.closed_date,
    shown.group_findings,
    shown.group_amount
from shown
left join claims using (claim_id)
order by shown.blocks desc, shown.size desc, shown.check_name asc, shown.place asc
