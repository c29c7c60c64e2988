"""The two variants of the refined method, and the cells that they account for."""

from itertools import islice

import numpy as np
import pytest

from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.chapters.approximations import variants
from polling_systems.chapters.approximations.cases import case_groups, thesis_case
from polling_systems.chapters.approximations.printed import FittedToFirstTables
from polling_systems.errors import BuildError
from polling_systems.publishing.content import published_folder
from polling_systems.publishing.printed import read_printed


@pytest.fixture(scope="module")
def cells():
    return variants.refined_cells()


def declared(status):
    return [
        cell
        for path in published_folder().glob("groenendijk-table-*.toml")
        for difference in read_printed(path.stem).declarations.differences
        if difference.status == status
        for cell in difference.cells
    ]


def test_variant_a_is_the_rule_that_the_chapter_states():
    system = thesis_case("3c", 0.5)  # has all three disciplines
    form, i = FittedToFirstTables(system), 8
    rates, beta = system.rates, system.service_means
    t = form.arrival_cycle[i] - system.service_second_moments[i] / beta[i] + beta[i]
    services = [*rates[:3] * form.busy_cycle[i], *rates[3:7] * t, *np.minimum(1, rates[7:] * t)]
    services[i] = 1
    assert form.cycle_after_visit()[i] == pytest.approx(12 * 0.05 + beta @ services)


def test_variant_a_changes_nothing_without_an_exhaustive_queue():
    system = thesis_case("1d", 0.8)
    waits = Refinement(system).solve().mean_wait
    assert FittedToFirstTables(system).solve().mean_wait == pytest.approx(waits)


@pytest.mark.parametrize(("variant", "matched", "of"), [(variants.A, 27, 27), (variants.B, 39, 40)])
def test_a_variant_gives_its_own_tables_and_no_others(cells, variant, matched, of):
    own, hits = cells.table.isin(variant.tables), variants.reproduced(cells, variant.reading)
    assert (hits[own].sum(), own.sum()) == (matched, of)
    assert hits[~own].mean() < 0.6


def test_every_cell_declared_variant_is_checked(cells):
    assert len(variants.explained(cells).values) == len(declared("variant")) == 21
    assert len(declared("unexplained")) <= 4


def test_a_variant_that_misses_by_a_last_digit_fails_the_build(cells):
    with pytest.raises(BuildError, match="1c"):
        variants.explained(cells.replace({"printed": {"58.56": "58.55"}}))


def test_the_variant_status_is_refused_in_a_table_that_has_no_variant(cells):
    with pytest.raises(BuildError, match="3c"):
        variants.explained(cells.replace({"declared": {"unexplained": "variant"}}))


def test_no_reading_gives_the_cell_of_table_7_3_that_is_unexplained(cells):
    left = cells[cells.declared == "unexplained"]
    readings = variants.equation_fits(cells).values.index
    assert list(left.case) == ["3c"]
    assert not any(variants.reproduced(left, reading).any() for reading in readings)


def test_one_step_of_variant_a_gives_table_7_3_but_not_table_7_4(cells):
    def after_one_step(row):
        _, (_, waits) = islice(FittedToFirstTables(thesis_case(row.case, row.load)).iterates(), 2)
        return next(g for g in case_groups(row.case) if str(g) == row.queues).mean(waits)

    rows = cells[cells.table.isin([3, 4])]
    hits = variants.reproduced(rows.assign(step=rows.apply(after_one_step, axis=1)), "step")
    assert hits.groupby(rows.table).sum().to_dict() == {3: 12, 4: 3}
