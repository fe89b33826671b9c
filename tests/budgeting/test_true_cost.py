"""The plan's cost under the true laws of a simulated fleet, by code that shares nothing with it."""

import pytest
from budget import compare
from truth import backlog

pytestmark = pytest.mark.slow


def test_a_backlog_of_five_budgets_costs_within_a_tenth_of_the_least_possible(tmp_path):
    result = compare(backlog.simulate(0, classes=4, assets=25), tmp_path)
    assert 0 <= result["plan, % more"] < 10 < result["oldest first, % more"]
