import pytest

from tests.reports.samples import done, failed
from titov.reports import figures
from titov.reports.summary import Summary


def test_the_summary_gives_totals_savings_bounds_and_true_gaps():
    summary = Summary()
    summary.add(done(), optimum=120)
    summary.add(done(length=2.5, unit="km", given_length=10, lower_bound=2.5, optimal=True, reused=True))
    summary.add(failed())
    assert list(summary.sentences()) == [
        "3 instances: 2 done, 1 failed.",
        "Total length 150 + 2.5 km, solved in 0.25 s; 1 result reused from earlier jobs.",
        "Saving against the order given: 50.0% on average.",
        "At most 0.34% above the optimum on average (0.68% at worst); 1 proved optimal.",
        "True gap where the optimum is known (1 of 2): 25.00% on average, 25.00% at worst.",
        "The optimum given for 1 instance is below its bound or above its tour.",
    ]


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"length": 1_000_001, "lower_bound": 1_000_000}, "≤0.01%"),
        ({"length": 107, "lower_bound": 100}, "≤7.00%"),
        ({"length": 5, "lower_bound": 0}, ""),
        ({"length": -5, "lower_bound": -9}, ""),
        ({"length": -5, "lower_bound": -5, "optimal": True}, "optimal"),
    ],
)
def test_a_gap_is_never_understated_or_taken_from_a_bound_that_is_not_positive(changes, verdict):
    assert figures.verdict(done(**changes)) == verdict


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (100.0, "100"),
        (1234567.8912, "1234567.891"),
        (4e-6, "4e-06"),
        (10**18 + 1, "1000000000000000001"),
    ],
)
def test_numbers_are_short_but_never_rounded_away(value, text):
    assert figures.number(value) == text
