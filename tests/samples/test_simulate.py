"""`reserving simulate`."""

from decimal import Decimal

from pytest import approx

from tests.support import assert_one_message, only, read_csv, reserving, total


def simulate(folder, *arguments):
    return reserving("simulate", "--output", folder, "--movements", 20_000, *arguments)


def test_it_closes_without_findings_and_near_its_true_future(books, tmp_path):
    assert "synthetic" in simulate(tmp_path, "--segments", 2).stdout
    known, future = (read_csv(tmp_path / part / "movements.csv") for part in (".", "future"))
    assert len(known) == approx(20_000, rel=0.03)
    assert max(row["booking_date"] for row in known) < min(row["booking_date"] for row in future)
    assert sum(Decimal(row["reserve_change"]) for row in known + future) == 0
    truth = sum(Decimal(row["reserve"]) for row in read_csv(tmp_path / "future/reserves.csv"))
    assert truth == sum(Decimal(row["paid"]) for row in future)

    files = ("--claims", tmp_path / "claims.csv", "--movements", tmp_path / "movements.csv")
    assert books.cli("load", *files).returncode == 0
    books.close("2024Q4", {"grain": "quarter"})

    assert books.view("findings") == []
    error = only(books.view("portfolio"))["std_error"]
    assert float(total(books.view("segments"), "reserve")) == approx(float(truth), abs=3 * error)


def test_the_seed_decides_and_nothing_is_overwritten(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        simulate(tmp_path / name, "--seed", seed)
    first, same, other = ((tmp_path / name / "movements.csv").read_text() for name in "abc")

    assert first == same != other
    assert_one_message(simulate(tmp_path / "a"), 2, "exists already")
    assert (tmp_path / "a" / "movements.csv").read_text() == first


def test_segments_shared_among_workers_equal_those_of_one_process(books, tmp_path):
    simulate(tmp_path, "--segments", 7)
    books.cli(
        "load", "--claims", tmp_path / "claims.csv", "--movements", tmp_path / "movements.csv"
    )
    for quarter in ("2024Q3", "2024Q4"):
        assert books.cli("close", quarter).returncode == 0

    assert len({row["segment"] for row in books.view("bridge", 2)}) == 7
    reproduced = books.cli("reproduce", 2)
    assert reproduced.returncode == 0, reproduced.stdout + reproduced.stderr
