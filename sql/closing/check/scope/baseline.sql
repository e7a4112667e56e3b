-- An earlier run whose checks and sums hold for every claim that has not changed since.
-- Reads: extractions, runs
-- Leaves: nothing
with runs_by_rules as (
    select
        runs.run_id,
        runs.status,
        runs.valuation_date,
        runs.extraction_id,
        runs.base_run_id,
        jsonb_build_array(
            runs.settings - cast(:other_settings as text[]),
            runs.first_age,
            runs.is_demo,
            runs.code_version,
            runs.revision,
            extractions.facts -> 'has_report_dates',
            extractions.facts -> 'has_case_reserves',
            extractions.facts -> 'has_statuses',
            extractions.facts -> 'lists_repeats',
            extractions.facts -> 'reporting_days' -> 0
        ) as rules,
        coalesce(extractions.facts ->> 'reporting_days', '[]') as reporting_days
    from runs
    inner join extractions using (extraction_id)
)

select earlier.run_id
from runs_by_rules as earlier
inner join runs_by_rules as own using (rules)
where
    own.run_id = :run_id
    and earlier.status in ('published', 'incomplete', 'blocked')
    and earlier.extraction_id <= own.extraction_id
    and earlier.base_run_id is null
    and starts_with(own.reporting_days, rtrim(earlier.reporting_days, ']'))
order by
    earlier.extraction_id desc, abs(earlier.valuation_date - own.valuation_date) asc, earlier.run_id
limit 1
