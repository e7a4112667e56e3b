"""The usual open route: all movements into pandas, then chainladder-python.

Prints Mack's reserve on paid, so that the two routes can be seen to have done the same sum.
"""

import os
import warnings

import chainladder as cl
import pandas as pd
from sqlalchemy import create_engine, make_url

MOVEMENTS = """
select segment, accident_date, booking_date,
    paid::float8, (paid + reserve_change)::float8 as incurred
from movements inner join claims using (claim_id)
"""


def main() -> None:
    warnings.simplefilter("ignore")
    url = make_url(os.environ["RESERVING_SOURCE_URL"]).set(drivername="postgresql+psycopg2")
    dates = ["accident_date", "booking_date"]
    movements = pd.read_sql(MOVEMENTS, create_engine(url), parse_dates=dates)
    increments = cl.Triangle(
        movements,
        origin="accident_date",
        development="booking_date",
        columns=["paid", "incurred"],
        index="segment",
        cumulative=False,
    )
    triangles = increments.grain("OQDQ").incr_to_cum()
    mack = cl.MackChainladder().fit(triangles)
    munich = cl.MunichAdjustment(paid_to_incurred=("paid", "incurred")).fit_transform(triangles)
    cl.Chainladder().fit(munich)
    print(mack.ibnr_["paid"].sum().sum())


if __name__ == "__main__":
    main()
