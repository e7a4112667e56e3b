-- One example for each segment and method that differs.
-- Reads: <results>
-- Leaves: nothing
with contents as (
    select results.run_id, to_jsonb(results) - 'run_id' - cast(:ignored as text[]) as content
    from :results as results
    where results.run_id in (:run_id, :shadow_id)
),

copies as (
    select
        content,
        count(*) filter (where run_id = :run_id) as stored,
        count(*) filter (where run_id = :shadow_id) as recomputed
    from contents
    group by content
)

select
    content ->> 'segment' as segment,
    content ->> 'method' as method,
    sum(stored) as stored_rows,
    min(content::text) filter (where stored > recomputed) as only_stored,
    min(content::text) filter (where stored < recomputed) as only_recomputed
from copies
group by content ->> 'segment', content ->> 'method'
order by segment, method
