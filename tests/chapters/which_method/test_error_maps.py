import pandas as pd

from polling_systems.chapters.which_method.error_grid import Grid
from polling_systems.chapters.which_method.figures import error_maps


def test_each_error_stands_in_the_row_and_column_of_its_system():
    rows = pd.DataFrame(
        [
            ("rate", 1, 0.5, 0.3, -0.12, 0.01, "measured"),
            ("rate", 4, 2, 0.6, 0.011, 0.02, "hidden"),
            ("service", 4, 0.5, 0.6, None, None, "failed"),
        ],
        columns=["asymmetry", "scv", "switchover", "load", "error", "noise", "status"],
    )
    figure = error_maps(Grid([0.6, 0.3], [0.5, 2], [1, 4]), {"a method": rows})
    texts = [(text.get_text(), *text.get_position()) for text in figure.axes[0].texts]
    cells = sorted((-y, x, text) for text, x, y in texts if text in {"·", "−12", "<4", "×"})
    assert " ".join(text for *_, text in cells) == "−12 · · · · · · <4 · · · · · × · ·"
