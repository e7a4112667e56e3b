-- An unknown grain must not pass for months or quarters, so it fails in a cast that quotes it.
-- A read-only role could not call a function in this schema to raise the error.
create or replace function reserving_store.months_in(grain text) returns integer
language sql immutable parallel safe
as $$
    select case grain
        when 'year' then 12
        when 'half_year' then 6
        when 'quarter' then 3
        when 'month' then 1
        else ('Unknown grain: ' || grain)::integer
    end
$$;

-- `shift` is how many months after the calendar's the periods begin.
create or replace function reserving_store.period_label(period integer, grain text, shift integer)
returns text
language sql immutable parallel safe
as $$
    select case
        when grain = 'month' then (period / 12)::text || '-' || lpad((period % 12 + 1)::text, 2, '0')
        when grain = 'year' and shift = 0 then period::text
        when grain = 'year' then period::text || '/' || lpad(((period + 1) % 100)::text, 2, '0')
        when grain = 'half_year' and shift = 0 then (period / 2)::text || 'H' || (period % 2 + 1)::text
        when grain = 'half_year' then
            (period / 2)::text || '-' || lpad((period % 2 * 6 + shift + 1)::text, 2, '0')
            || '/' || lpad(((period % 2 * 6 + shift + 5) % 12 + 1)::text, 2, '0')
        when grain = 'quarter' and shift = 0 then (period / 4)::text || 'Q' || (period % 4 + 1)::text
        when grain = 'quarter' then
            (period / 4)::text || '-' || lpad((period % 4 * 3 + shift + 1)::text, 2, '0')
            || '/' || lpad(((period % 4 * 3 + shift + 2) % 12 + 1)::text, 2, '0')
        else ('Unknown grain: ' || grain)::integer::text
    end
$$;
