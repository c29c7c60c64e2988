import matplotlib as mpl
import matplotlib.style

from polling_systems.publishing import plots


def drawn():
    figure, axes = plots.figure()
    plots.line(axes, [0, 1], [1, 0], r"$\rho$")
    plots.legend_below(figure)
    return figure


def test_a_figure_is_the_same_under_any_settings():
    with mpl.rc_context():
        expected = plots.export(drawn())
        mpl.style.use("dark_background")
        figure = drawn()
        mpl.rcParams.update({"savefig.bbox": "tight", "svg.fonttype": "none"})
        assert plots.export(figure) == expected
