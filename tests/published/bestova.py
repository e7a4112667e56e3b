"""Bestová's figures, recalculated independently from her printed triangles.

Each tolerance is half a unit of the last digit given.
"""

from decimal import Decimal

from pytest import approx

from tests.support import PUBLISHED, only, read_csv, total

# opening, paid, closing RBNS, closing IBNR, result; in millions (her tables 15 to 17, no tail)
RUN_OFF = {
    ("mack", "rbns"): (364.440, 177.210, 196.804, 0, -9.574),
    ("munich", "rbns"): (364.440, 177.210, 196.804, 0, -9.574),
    ("mack", "ibnr"): (75.654, 40.600, 7.896, -10.757, 37.915),
    ("munich", "ibnr"): (169.977, 40.600, 7.896, 1.916, 119.565),
}


def assert_closing(view):
    """``view(name)`` gives the rows of a closing of 2006Q4 without a tail."""
    assert view("findings") == []
    assert_triangles(view("triangles"))
    assert_reserves(view("reserve_totals"))
    assert_run_off(view("run_off"))
    parameters = view("parameters")
    for name, expected in (("lambda_paid", 0.39256), ("lambda_incurred", -0.11614)):
        found = only(parameters, method="munich", basis="paid", name=name)["value"]
        assert float(found) == approx(expected, abs=0.5e-5)


def assert_triangles(cells):
    for basis in ("paid", "incurred"):
        printed = {
            (row["origin"], int(age)): Decimal(amount)
            for row in read_csv(PUBLISHED / f"mtpl_{basis}.csv")
            for age, amount in row.items()
            if age != "origin" and amount
        }
        assert {(cell["origin"], cell["development"]): cell[basis] for cell in cells} == printed


def assert_reserves(totals):
    def figure(method, basis, column):
        return float(only(totals, method=method, basis=basis)[column])

    assert {(row["paid"], row["rbns"]) for row in totals} == {(5_730_910_000, 295_010_000)}
    assert figure("mack", "paid", "reserve") == approx(304_520_463, abs=0.5)
    assert figure("mack", "paid", "std_error") == approx(33_752_954, abs=0.5)
    assert figure("mack", "incurred", "ibnr") == approx(36_459_178, abs=0.5)
    assert figure("mack", "incurred", "std_error") == approx(21_604_812, abs=0.5)
    assert figure("munich", "paid", "reserve") == approx(328_344_371, abs=0.5)
    assert figure("munich", "incurred", "ibnr") == approx(41_500_981, abs=0.5)
    selected = only(totals, selected=True)
    assert (selected["method"], selected["basis"]) == ("munich", "incurred")


def assert_run_off(rows):
    columns = ("opening", "paid", "closing_rbns", "closing_ibnr", "result")
    for (method, component), expected in RUN_OFF.items():
        where = {"method": method, "basis": "incurred", "component": component}
        found = [float(total(rows, column, **where)) / 1e6 for column in columns]
        assert found == approx(expected, abs=0.0005)
