"""What `Empirical` makes of samples and of tables of frequencies."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import polling_systems as ps
from polling_systems.model.specs import arrivals_from, distribution_from

SAMPLE = [1] * 9 + [5]
LAW = ps.Empirical({1: 0.9, 5: 0.1})
COLUMN = pd.Series(SAMPLE, name="service")


@pytest.mark.parametrize(
    "law",
    [
        ps.Empirical(Counter(SAMPLE)),
        ps.Empirical([5, 1, 1, 2.5], weights=[10, 45, 45, 0]),
        ps.Empirical(*np.unique(SAMPLE, return_counts=True)),
        ps.Empirical(np.array([1, 5], "f4"), np.array([0.9, 0.1], "f4")),
        ps.Empirical(COLUMN.value_counts().to_dict()),
        ps.Empirical(COLUMN.value_counts().index, COLUMN.value_counts()),
        distribution_from({"dist": "empirical", "values": [1, 5], "weights": ["9/10", 0.1]}),
        distribution_from({"dist": "empirical", "values": {"1": 9, "5": 1}, "mean": 1.4}),
        arrivals_from({"dist": "empirical", "values": [1, 5], "weights": [9, 1]}).interarrival,
    ],
)
def test_one_table_of_frequencies_is_one_law_however_it_is_written(law):
    assert (law.mean, law.exact_moment(2), law.is_whole) == (1.4, Fraction(17, 5), True)
    assert (law, hash(law), repr(law)) == (LAW, hash(LAW), repr(LAW))


def test_weights_are_exact_and_tell_laws_apart():
    thirds = ps.Empirical([0, 1], [2, 1])
    assert thirds.exact_moment(1) == Fraction(1, 3)
    assert eval(repr(thirds), {"Empirical": ps.Empirical}) == thirds
    assert thirds != ps.Empirical([0, 1], [2, "1.00000000000000000001"])
    assert ps.Empirical([5, 1], [3, 3]) == ps.Empirical([1, 5]) != LAW


def test_weights_act_as_repeats_do_in_the_methods():
    def system(law):
        return ps.System([ps.Queue(0.5, law, discipline=ps.Limited(2))])

    wait = 0.5 * 3.4 / (2 * 0.3)  # Pollaczek-Khinchine
    assert ps.solve(system(LAW), "markov-chain").mean_wait[0] == pytest.approx(wait, rel=1e-6)
    run = ps.simulate(system(LAW), seed=1)
    assert abs(run.mean_wait[0] - wait) < 2 * run.halfwidth[0]


def test_a_law_without_weights_keeps_the_text_and_the_draws_that_seeds_rest_on():
    law = ps.Empirical([5, 1, 1])
    assert repr(law) == "Empirical(values=(1.0, 1.0, 5.0))"
    draws = np.array([1, 1, 5])[np.random.default_rng(1).integers(3, size=50)]
    assert law.sample(np.random.default_rng(1), 50).tolist() == draws.tolist()


@pytest.mark.parametrize(
    "sample",
    [
        pd.Series(SAMPLE),
        COLUMN.sort_values(ascending=False),
        pd.Series([np.nan, *SAMPLE], name="service").dropna(),
        COLUMN.set_axis(pd.date_range("2020", periods=10)),
        COLUMN.astype("Int64"),
        np.ma.array(SAMPLE),
    ],
)
def test_a_column_is_a_sample(sample):
    assert ps.Empirical(sample) == ps.Empirical(SAMPLE)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([COLUMN.value_counts()], "to_dict"),
        ([COLUMN.value_counts(normalize=True)], "to_dict"),
        ([COLUMN.value_counts().rename("jobs")], "to_dict"),
        ([COLUMN.value_counts(bins=2).rename(None)], "to_dict"),
        ([COLUMN.groupby(COLUMN).size()], "to_dict"),
        ([pd.Series({1: 0.9, 5: 0.1})], "to_dict"),
        ([pd.Series({0: 0.9, 1: 0.1})], "to_dict"),
        ([pd.DataFrame([[1.5, 2.5]])], "one of its columns"),
        ([np.array([1, 5], "m8[ns]")], "unit of time"),
        ([pd.to_timedelta(COLUMN, "s")], "unit of time"),
        ([pd.Series(pd.date_range("2020", periods=2))], "subtract"),
        ([np.ma.array([1, 5], mask=[0, 1])], "compressed"),
        ([np.array([[1, 0.9], [5, 0.1]])], "shape"),
        ([b"15"], "a list"),
        ([{"a": 1.5}], "each key"),
        ([{1, 5}, [9, 1]], "no order"),
        ([{1: 9}, [1]], "leave out weights"),
        ([[1, 5], [1]], "1 weights for 2 values"),
        ([[1, 5], [0, 0]], "above 0"),
        ([[1, 5], [2, -1]], "at least 0"),
        ([[5, 1], COLUMN.value_counts()], "by position"),
    ],
)
def test_what_could_be_misread_is_refused_with_advice(arguments, advice):
    with pytest.raises(ps.InputError, match=advice):
        ps.Empirical(*arguments)
