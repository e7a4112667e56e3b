"""The estimated correlation between segments, beside the assumed one."""

from pipeline.report.pack import Pack, Row
from pipeline.report.wording import number

# Independent synthetic ledgers show nearly this much.
NEGLIGIBLE = 0.05


def estimate_of(pack: Pack) -> Row | None:
    return next(iter(pack.rows("correlations")), None)


def comparison(estimate: Row) -> str:
    estimated, lower, upper = (number(estimate[end], 2) for end in ("estimated", "lower", "upper"))
    return (
        f"The total assumes a correlation of {estimate['assumed']:g} between any two segments. "
        f"Past payments show {estimated}, with a 90\N{NO-BREAK SPACE}% interval "
        f"from {lower} to {upper}."
    )


def is_understated(estimate: Row) -> bool:
    return bool(estimate["assumed"] < estimate["lower"] - NEGLIGIBLE)


def verdict(estimate: Row) -> str:
    if is_understated(estimate):
        return "The total's range is probably too narrow: consider a higher [risk] correlation."
    if estimate["assumed"] > estimate["upper"]:
        return (
            "The assumption is higher. That can be right: a lasting change, such as in inflation "
            "or the law, moves reserves together more than single cells show."
        )
    return "The data does not speak against the assumption."
