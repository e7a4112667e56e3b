"""SQL that brings a source's columns to our types. What is unusable becomes null, a finding."""

from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.relations import LONGEST_TEXT, Kind
from pipeline.sources.time_zones import offset_words, zone_name

# PostgreSQL's type oids.
TEXT, DATE, TIMESTAMP, TIMESTAMPTZ, REAL, NUMERIC = 25, 1082, 1114, 1184, 700, 1700
BOOLEAN, MONEY = 16, 790
TEXTS = {TEXT, 705, 1042, 1043}
INTEGERS = {20, 21, 23}
NUMBERS = {*INTEGERS, REAL, 701, MONEY, NUMERIC}

# A text whose time is followed by something other than AM or PM.
HAS_ZONE = "[0-9][ T,]+([0-9]{1,2}:[0-9:.,]*[0-9]|[0-9]{4,6}) *(?![AaPp][Mm]$)[-+A-Za-z]"
_CLOCK = "[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp][Mm](?![A-Za-z]))?"
_ISO_INSTANT = "^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9:.]{4,} ?(Z|[-+][0-9:]+)$"


class SqlColumn(NamedTuple):
    """``name`` is quoted."""

    name: str
    oid: int


def literal(text: str) -> str:
    r"""
    >>> print(literal("O'Neil \\ 5%"))
    E'O''Neil \\ 5%'
    """
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def subquery(select: str) -> str:
    # The line break ends a trailing comment.
    return f"({select.strip().rstrip(';')}\n)"


def as_text(column: SqlColumn) -> str:
    """A cast would spell dates by the server's DateStyle. JSON always has them as in ISO 8601."""
    if column.oid not in {DATE, TIMESTAMP, TIMESTAMPTZ}:
        return f"{column.name}::text"
    text = f"translate(to_json({column.name})::text, 'T\"', ' ')"
    return f"regexp_replace({text}, ':00$', '')" if column.oid == TIMESTAMPTZ else text


def trimmed(column: SqlColumn) -> str:
    return f"nullif(btrim({as_text(column)}), '')"


def converted(
    role: str, kind: Kind, column: SqlColumn, options: ReadOptions, empty_is_zero: bool = False
) -> str:
    text = trimmed(column)
    if kind in {"id", "text"}:
        return _text(role, column, text)
    if kind == "date":
        day = _date(role, column, text, options)
        return f"case when {day} between '0001-01-01' and '9999-12-31' then {day} end"
    if kind == "order" and column.oid in {DATE, TIMESTAMP, TIMESTAMPTZ}:
        return _seconds(column.name)
    if kind == "order" and column.oid in TEXTS:
        return (
            f"case when {text} ~ '{HAS_ZONE}' then {_seconds(_instant(role, text, options))} "
            f"when {text} ~ '^[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}[ T]' "
            f"then {_local_seconds(f'{text}::timestamp', options)} "
            f"when {text} ~ ' {_CLOCK}$' "
            f"then {_local_seconds(_wall_time(role, text, options), options)} "
            f"else {converted(role, 'amount', column, options)} end"
        )
    if column.oid not in NUMBERS | TEXTS:
        raise InputError(f"The source's {role} is not a number. Convert it in a SELECT.")
    if column.oid in TEXTS and options.decimal:
        gaps = " \xa0" + ("." if options.decimal == "," else ",")
        text = f"translate({text}, '{options.decimal}{gaps}', '.')"
    # A direct cast would cut a real to six digits.
    number = f"{text if column.oid in {REAL, *TEXTS} else column.name}::numeric"
    if empty_is_zero:
        number = f"coalesce({number}, 0)"
    # NaN sorts above every number, so this bound catches it along with the infinities.
    return f"case when abs({number}) < 1e30 then {number} end"


def _failing(complaint: str, value: str, sql_type: str) -> str:
    """A SELECT cannot raise an error, but a cast that fails quotes its text."""
    return f"({literal(complaint + ': ')} || left({value}, 40))::{sql_type}"


def _text(role: str, column: SqlColumn, text: str) -> str:
    if column.oid in INTEGERS:
        return f"{column.name}::text"
    too_long = _failing(f"{role} is over {LONGEST_TEXT} characters long", text, "integer")
    length = f"length({column.name}::text)"
    # Bytes are far quicker to count, and rule out nearly every row.
    is_long = f"octet_{length} > {LONGEST_TEXT} and {length} > {LONGEST_TEXT}"
    return f"case when {is_long} then {too_long}::text else {text} end"


def _date(role: str, column: SqlColumn, text: str, options: ReadOptions) -> str:
    if column.oid in {DATE, TIMESTAMP}:
        return f"{column.name}::date"
    if column.oid == TIMESTAMPTZ:
        return f"{_in_zone(column.name, options)}::date"
    if column.oid not in TEXTS | INTEGERS:
        raise InputError(f"The source's {role} is not a date. Convert it in a SELECT.")
    written = _written_day(role, text, options)
    if options.time_zone is None or column.oid in INTEGERS:
        return written
    local = _in_zone(_instant(role, text, options), options)
    return f"case when {text} ~ '{HAS_ZONE}' then {local}::date else {written} end"


def _written_day(role: str, text: str, options: ReadOptions) -> str:
    # The server would guess at 03/04/2024.
    gaps = {"day_first": "[-./]", "month_first": "[-./]"}.get(options.dates or "", "[.]")
    order = r"\3-\1-\2" if options.dates == "month_first" else r"\3-\2-\1"
    year_last = f"^([0-9]{{1,2}}){gaps} ?([0-9]{{1,2}}){gaps} ?([0-9]{{4}})( .*)?$"
    complaint = f"{role} is not written as 2006-12-31, nor as `dates` under [read] says"
    return (
        f"case when {text} ~ '^([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}|[0-9]{{8}}$)' "
        f"then {text}::date when {text} ~ '{year_last}' "
        f"then regexp_replace({text}, '{year_last}', {literal(order)})::date "
        f"else {_failing(complaint, text, 'date')} end"
    )


def _wall_time(role: str, text: str, options: ReadOptions) -> str:
    clock = f"replace(substring({text} from '[ T,]({_CLOCK})'), ',', '.')::time"
    day = _written_day(role, f"regexp_replace({text}, '[ T,]+{_CLOCK}.*', '')", options)
    return f"({day} + {clock})"


def _instant(role: str, text: str, options: ReadOptions) -> str:
    """The server would take UTC+2 for two hours behind, and has its own list of abbreviations."""
    suffix = f"upper(regexp_replace({text}, '^[^:]*[ T,]{_CLOCK} *', ''))"
    words = offset_words(options.time_zone)
    cases = " ".join(f"when {literal(word)} then {literal(words[word])}" for word in words)
    complaint = f"{role} has a zone that is neither an offset nor that of time_zone"
    offset = (
        f"coalesce(case {suffix} {cases} end, "
        f"substring({suffix} from '^(?:UTC|GMT)? ?([-+][0-9:]+)$'), "
        f"{_failing(complaint, text, 'integer')}::text)"
    )
    wall = _wall_time(role, text, options)
    return (
        f"case when {text} ~ '{_ISO_INSTANT}' then {text}::timestamptz "
        f"else (btrim(to_json({wall})::text, '\"') || {offset})::timestamptz end"
    )


def _in_zone(moment: str, options: ReadOptions) -> str:
    return f"({moment} at time zone {literal(zone_name(options.time_zone))})"


def _seconds(moment: str) -> str:
    return f"date_part('epoch', {moment})::numeric"


def _local_seconds(wall: str, options: ReadOptions) -> str:
    """As `time_zones.seconds_of`: an hour that the clocks skip goes into the second before."""
    if options.time_zone is None:
        return _seconds(wall)
    instant, hour = _in_zone(wall, options), f"date_trunc('hour', {wall})"
    return (
        f"case when {_in_zone(instant, options)} = {wall} then {_seconds(instant)} else "
        f"{_seconds(_in_zone(hour, options))} - 1 + {_seconds(f'{wall} - {hour}')} / 3600 end"
    )
