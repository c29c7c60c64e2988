import pytest

from polling_systems.publishing.pages import _without_closing_words


def test_a_solution_does_not_show_its_closing_words_twice():
    assert _without_closing_words('x = 1\n\nchapter.say(f"""\n    It is {x}.\n""")') == "x = 1"


@pytest.mark.parametrize(
    "source",
    [
        'x = 1\nchapter.say(f"It is {solve(x)}.")',
        'chapter.say("Nothing else.")',
        'x = 1\nif x:\n    chapter.say("Only then.")',
    ],
)
def test_what_a_solution_computes_stays_on_the_page(source):
    assert _without_closing_words(source) == source
