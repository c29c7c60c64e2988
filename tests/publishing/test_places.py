import pytest

from polling_systems.publishing.places import names_in


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Equation (6.53)", "equation 6.53"),
        ("Equations (25a) and (25b)", "equation 25a, equation 25b"),
        ("(4.8) to (4.11)", "equation 4.10, equation 4.11, equation 4.8, equation 4.9"),
        ("Captions of Tables 7.5 and 7.6, Cases 5d and 6d", "table 7.5, table 7.6"),
        ("Remark 6.4, below (6.79)", "equation 6.79, remark 6.4"),
        ("Kuehn (1979) has a load (0.8) and timer(2)", ""),
    ],
)
def test_the_numbers_that_a_text_names(text, expected):
    assert ", ".join(sorted(names_in(text))) == expected
