with contents as (
    select results.run_id, to_jsonb(results) - 'run_id' as content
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
    coalesce(sum(stored), 0) as stored_rows,
    min(content::text) filter (where stored > recomputed) as only_stored,
    min(content::text) filter (where stored < recomputed) as only_recomputed
from copies
