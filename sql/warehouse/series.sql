-- Values for each period of the run's grain. A period that its rows cover only in part is missing.
-- A segment's own price index goes before the common one; premium and exposure without a segment
-- belong to the only one there is.
-- Reads: segments, series
-- Leaves: nothing
with own as (
    select
        measure,
        segment,
        first_month,
        months,
        value,
        case measure when 'price_index' then :booking_offset else :origin_offset end as shift
    from series
    where extraction_id = :extraction_id and (segment = :segment or segment is null)
),

chosen as (
    select
        own.measure,
        own.value,
        own.months,
        (own.first_month - own.shift) / :months as first_period,
        (own.first_month + greatest(own.months, 1) - 1 - own.shift) / :months as last_period,
        own.measure != 'price_index' and own.segment is null and (
            select count(*) from segments
            where segments.run_id = :run_id
        ) > 1 as lacks_segment
    from own
    where
        own.first_month <= month_of(:valuation_date)
        and (
            own.segment is not null
            or own.measure not in (
                select named.measure from own as named
                where named.segment is not null
            )
        )
),

periods as (
    select
        chosen.*,
        covered.period,
        :months - case when covered.period = :period then :months_left else 0 end as elapsed
    from chosen
    cross join lateral generate_series(chosen.first_period, chosen.last_period) as covered (period)
)

-- A year that is still running is stated as a whole one, at the rate of its months so far.
select
    measure,
    period,
    measure != 'price_index'
    and bool_or(last_period > first_period or months > elapsed) as is_too_coarse,
    bool_or(lacks_segment) as lacks_segment,
    case
        when measure = 'price_index' then avg(value)
        when min(months) = 0 or sum(months) = elapsed then sum(value) * :months / elapsed
    end as value
from periods
group by measure, period, elapsed
