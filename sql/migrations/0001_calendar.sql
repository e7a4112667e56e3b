-- Months and periods are integers that count from January of the year 0.
create schema reserving_store;

create function reserving_store.month_of(day date) returns integer
language sql immutable parallel safe
as $$ select (12 * date_part('year', day) + date_part('month', day) - 1)::integer $$;

create function reserving_store.months_in(grain text) returns integer
language sql immutable parallel safe
as $$ select case grain when 'year' then 12 when 'quarter' then 3 else 1 end $$;

-- `shift` is how many months after the calendar's the periods begin.
create function reserving_store.period_label(period integer, grain text, shift integer)
returns text
language sql immutable parallel safe
as $$
    select case
        when grain = 'month' then (period / 12)::text || '-' || lpad((period % 12 + 1)::text, 2, '0')
        when grain = 'year' and shift = 0 then period::text
        when grain = 'year' then period::text || '/' || lpad(((period + 1) % 100)::text, 2, '0')
        when shift = 0 then (period / 4)::text || 'Q' || (period % 4 + 1)::text
        else
            (period / 4)::text || '-' || lpad((period % 4 * 3 + shift + 1)::text, 2, '0')
            || '/' || lpad(((period % 4 * 3 + shift + 2) % 12 + 1)::text, 2, '0')
    end
$$;

create function reserving_store.origin_date(
    basis text, accident date, report date, underwriting date
) returns date
language sql immutable parallel safe
as $$
    select case basis when 'report' then report when 'underwriting' then underwriting else accident end
$$;
