-- Compare the copied buckets with the ledger as multisets: copies of a row count one by one.
-- Reads: <ledger_at>, incoming
-- Leaves: <ledger>, <removed>
with both_sides as (
    select null as row_id, :columns
    from incoming
    where :bucket = any(:revised)
    union all
    select row_id, :columns
    from :ledger_at(:previous_id)
    where :bucket = any(:revised)
),

changed as (
    select
        :columns,
        count(row_id) as stored_copies,
        count(*) - count(row_id) as source_copies,
        array_agg(row_id) filter (where row_id is not null) as row_ids
    from both_sides
    group by :columns
    having count(*) != 2 * count(row_id)
),

gone as (
    insert into :removed (row_id, extraction_id, claim_id)
    select stored.row_id, :extraction_id, changed.claim_id
    from changed
    cross join lateral unnest(changed.row_ids) with ordinality as stored (row_id, copy_number)
    where stored.copy_number > changed.source_copies
    returning 1
),

added as (
    insert into :ledger (extraction_id, :columns)
    select :extraction_id, :columns
    from changed
    cross join lateral generate_series(1, changed.source_copies - changed.stored_copies)
    union all
    select :extraction_id, :columns
    from incoming
    where :bucket != all(:revised)
    returning 1
)

select
    (select count(*) from added) as added,
    (select count(*) from gone) as removed
