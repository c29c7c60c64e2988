import shlex
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polling_systems.errors import InputError
from polling_systems.numerics.rational import exact
from polling_systems.publishing.parameters import Parameter, as_argument, as_text, injected, resolve


def read(default, value):
    return resolve({"x": Parameter("x", default, "")}, {"x": value})["x"]


@pytest.mark.parametrize(
    ("default", "text", "value"),
    [
        (0.5, "0.8", 0.8),
        (0.5, "1e-6", 1e-6),
        (100, "1e6", 10**6),
        (100, 1e6, 10**6),
        (100, "1_000", 1000),
        (False, "true", True),
        (False, "TRUE", True),
        ([0.7, 0.9], "[0.7, 0.3]", [0.7, 0.3]),
        ([0.7, 0.9], "0.8", [0.8]),
        ([[1, 2]], "[[3], [4, 5]]", [[3], [4, 5]]),
        (["gated"], "[exhaustive, '2-limited']", ["exhaustive", "2-limited"]),
        ("gated", "1-limited", "1-limited"),
        ("gated", "{name: bernoulli, p: 0.6}", {"name": "bernoulli", "p": 0.6}),
        (None, "none", None),
    ],
)
def test_a_value_means_what_the_reader_meant(default, text, value):
    assert repr(read(default, text)) == repr(value)


def test_a_ratio_stays_exact():
    assert exact(read(0.5, "1/3")) == Fraction(1, 3)
    assert as_text(read([0.5], "[1/3]")) == '["1/3"]'


@pytest.mark.parametrize(
    ("default", "text"),
    [
        (0.5, "2*0.4"),
        (0.5, "0,8"),
        (0.5, "nan"),
        (0.5, "1/0"),
        (0.5, "[0.1, 0.2]"),
        (True, "2"),
        ([0.5], "[]"),
        ([0.5], "[0.1"),
        ([0.5], "[&a [1], *a]"),
        ([0.5], "[" * 100),
    ],
)
def test_anything_else_is_refused(default, text):
    with pytest.raises(InputError, match="parameter x"):
        read(default, text)


@pytest.mark.parametrize(
    ("value", "typed"),
    [
        (0.5, "0.5"),
        ("crossing.toml", "crossing.toml"),
        ("my model.toml", '"my model.toml"'),
        ([3, 1], '"[3, 1]"'),
        (["gated", "1-limited"], "\"['gated', '1-limited']\""),
    ],
)
def test_an_example_is_quoted_as_cmd_exe_needs_and_reads_back(value, typed):
    assert as_argument(value) == typed
    assert read(value, *shlex.split(typed)) == value


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        (["x = 1", "# Parameters\nx = 2\ny = [3]\n", "import os"], ["y"]),
        (["x = 1", "mine = 2", "not python at all"], []),
        (["x = 1\nmine = 2", "# Parameters\nmine = 3\n"], []),
        (["# Parameters\nx = 1\nmine = 2"], []),
    ],
)
def test_only_a_name_that_papermill_alone_has_set_is_stray(cells, names):
    assert injected({"x"}, cells) == names


@given(st.lists(st.floats(1e-50, 1e50) | st.integers(-(10**20), 10**20), min_size=1))
def test_a_list_survives_the_command_line(values):
    assert read([0.5], as_text(values)) == values
