create view reserving.diagnostics as
select
    run_id,
    runs.valuation_date,
    diagnostics.segment,
    diagnostics.method,
    diagnostics.basis,
    diagnostics.name,
    diagnostics.development,
    diagnostics.statistic,
    diagnostics.p_value,
    diagnostics.lower,
    diagnostics.upper,
    diagnostics.passed
from reserving_store.diagnostics
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.residuals as
select
    run_id,
    runs.valuation_date,
    fits.segment,
    fits.method,
    fits.basis,
    kinds.key as kind,
    reserving_store.period_label(
        fits.first_origin + origins.number::integer - 1, runs.grain, runs.period_offset
    ) as origin,
    cells.number::integer as development,
    cells.residual::double precision as residual
from reserving_store.fits
inner join reserving_store.runs using (run_id)
cross join lateral jsonb_each(fits.residuals) as kinds
cross join lateral jsonb_array_elements(kinds.value) with ordinality as origins (items, number)
cross join
    lateral jsonb_array_elements_text(origins.items) with ordinality as cells (residual, number)
where runs.status = 'published' and cells.residual is not null;

create view reserving.claim_counts as
select
    run_id,
    runs.valuation_date,
    counts.segment,
    reserving_store.period_label(counts.origin, runs.grain, runs.period_offset) as origin,
    counts.method,
    counts.reported,
    counts.ultimate - counts.reported as unreported,
    counts.ultimate,
    counts.std_error
from reserving_store.claim_counts as counts
inner join reserving_store.runs using (run_id)
where runs.status = 'published';
