"""A reviewer's edits where an origin, or a setting, has more than one judgement."""

from pipeline.selection.judgements import edits
from pipeline.selection.judgements.revision import revise
from pipeline.settings.segment import resolve

ORIGINS = ("2021", "2022", "2023")
COURT = {"origin": "2022", "amount": 100, "reason": "Court"}
CONFIRM = edits.DateAdjustment(key="adjustment 2022 +100.00", name="confirmed", day="2023")


def revised(settings, *changes):
    return revise(resolve({"segment": settings}), changes, ORIGINS, has_case_reserves=True)


def unexplained(revision):
    return [(line.state, line.judgement.stated) for line in revision.unexplained]


def test_a_confirmed_adjustment_does_not_stand_in_for_one_that_is_withdrawn():
    both = {"adjustments": [COURT | {"amount": 500, "reason": "Fire"}, COURT]}

    revision = revised(both, edits.Withdraw(key="adjustment 2022 +500.00"), CONFIRM)

    assert unexplained(revision) == [("withdrawn", "+500.00")]


def test_a_new_amount_does_not_take_the_published_reason():
    revision = revised({"adjustments": [COURT]}, CONFIRM, edits.Adjust(origin="2022", amount=900))

    assert unexplained(revision) == [("new", "+900.00")]


def test_the_second_of_two_equal_adjustments_is_withdrawn_by_itself():
    twins = {"adjustments": [COURT, COURT | {"reason": "Fire", "expires": "2024"}]}
    withdrawal = edits.Withdraw(key=revised(twins).lines[1].key)
    why = edits.Explain(keys=(revised(twins, withdrawal).unexplained[0].key,), reason="Paid")

    revision = revised(twins, withdrawal, why)

    assert [(line.state, line.reason) for line in revision.lines] == [
        ("kept", "Court"),
        ("withdrawn", "Paid"),
    ]
    assert not revised(twins, withdrawal, edits.Restore(key=why.keys[0])).is_changed


def test_to_give_one_methods_tail_to_all_is_a_change():
    revision = revised({"mack": {"tail": 1.05}}, edits.SetOptions(values={"tail": 1.05}))

    assert revision.settings.options["munich"].tail == 1.05
    assert unexplained(revision) == [("new", "1.05")]


def test_a_prior_for_one_origin_leaves_the_others_as_it_finds_them():
    own = {"methods": ["bornhuetter_ferguson"], "loss_ratio": {"2022": 0.9, "others": 0.7}}

    revision = revised(own, edits.SetPrior(name="2023", ratio=0.8, options={}))

    prior = revision.settings.options["bornhuetter_ferguson"].loss_ratio
    assert prior == {"2022": 0.9, "2023": 0.8, "others": 0.7}


def test_weights_that_lose_their_open_end_are_named():
    own = {"by_origin": [{"first": "2021", "weights": {"munich": 1}}]}

    def weighing(origin):
        return revised(own, edits.Weigh(origin=origin, weights={"mack_on_paid": 1}))

    assert (weighing("2022").ended_weights, weighing("2023").ended_weights) == ([], ["2021"])
