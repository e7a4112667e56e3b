-- Values for each period of the run's grain. A period that its rows cover only in part is missing.
-- A segment's own price index goes before the common one; premium and exposure without a segment
-- belong to the only one there is.
with own as (
    select measure, segment, first_month, months, value
    from series
    where extraction_id = :extraction_id and (segment = :segment or segment is null)
),

chosen as (
    select
        own.measure,
        own.value,
        own.months,
        own.first_month,
        own.measure != 'price_index' and own.months > :months as is_too_coarse,
        own.measure != 'price_index' and own.segment is null and (
            select count(*) from segments
            where segments.run_id = :run_id
        ) > 1 as lacks_segment
    from own
    where
        own.segment is not null
        or own.measure not in (
            select named.measure from own as named
            where named.segment is not null
        )
)

select
    chosen.measure,
    periods.period,
    bool_or(chosen.is_too_coarse) as is_too_coarse,
    bool_or(chosen.lacks_segment) as lacks_segment,
    case
        when chosen.measure = 'price_index' then avg(chosen.value)
        when min(chosen.months) = 0 or sum(chosen.months) = :months then sum(chosen.value)
    end as value
from chosen
cross join
    lateral generate_series(
        chosen.first_month / :months,
        (chosen.first_month + greatest(chosen.months, 1) - 1) / :months
    ) as periods (period)
group by chosen.measure, periods.period
