from math import isnan, nan

from polling_systems.publishing.prose import largest, listed, number, scientific, spanned, verdict


def test_numbers_have_a_true_minus_sign_and_no_negative_zero():
    assert listed([-0.12, -1e-9, 0.5]) == "−12%, +0% and +50%"
    assert listed([2.0], "g") == "2"


def test_the_largest_error_keeps_its_sign_and_skips_unstable_points():
    assert largest([[nan, 0.2], [-0.3, 0.1]]) == -0.3
    assert isnan(largest([nan]))
    assert number(largest([])) == "unknown"


def test_a_range_of_one_value_is_that_value():
    assert spanned([0.3, nan, -0.1]) == "−10% to +30%"
    assert spanned([0.3, 0.301]) == "+30%"
    assert spanned([nan]) == "unknown"


def test_a_power_of_ten_is_typeset():
    assert scientific(-2.46e-4) == r"$-2.5 \times 10^{-4}$"
    assert scientific(float("nan")) == "unknown"


def test_there_is_no_verdict_if_a_number_behind_it_is_missing():
    assert verdict(False, 1.0, [2.0, 3.0]) is False
    assert verdict(True, 1.0, [2.0, nan]) is None
