-- A movement without a detail would go out with no finding of its own. A row that a
-- join gives twice is one finding.
-- Reads: <found>
-- Leaves: <flagged>
insert into :flagged
select row_id, :check_name, coalesce(min(detail), '')
from :found as found
group by row_id
