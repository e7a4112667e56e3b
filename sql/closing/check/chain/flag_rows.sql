-- A movement without a detail would go out with no finding of its own.
-- Reads: <found>
-- Leaves: <flagged>
insert into :flagged
select row_id, :check_name, coalesce(detail, '')
from :found as found
