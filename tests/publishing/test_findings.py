"""Who is called wrong, and how an erratum is found and cited."""

import re
from types import SimpleNamespace

import nbformat
import pytest
import sample_book
from bs4 import BeautifulSoup

from polling_systems.errors import BuildError
from polling_systems.publishing import Claim, content, reports
from polling_systems.publishing.findings import all_errata
from polling_systems.publishing.ledger import Entry
from polling_systems.publishing.printed import read_printed
from polling_systems.publishing.records import Record

ERRATA = all_errata()


def erratum(name, *, scan=False, more=""):
    return (
        f'[[errata]]\nid = "{name}"\nwhere = "Place {name[-1]}"\nkind = "text"\nprinted = "a < b"\n'
        f'corrected = "b"\nevidence = "c"\nsee = "first-line"\nscan = {str(scan).lower()}\n{more}\n'
    )


@pytest.fixture
def write_errata(tmp_path, monkeypatch):
    sample_book.write_sources(tmp_path)
    monkeypatch.setenv("POLLING_SOURCE", str(tmp_path))
    folder = tmp_path / "data/published/errata"
    folder.mkdir()
    return lambda *errata: (folder / "first.toml").write_text('work = "kuehn"\n' + "".join(errata))


@pytest.fixture
def pages(write_errata):
    write_errata(
        erratum("kuehn-erratum-1", more='tables = ["kuehn-table-1"]'),
        erratum("kuehn-erratum-2", scan=True),
        erratum("kuehn-erratum-3"),
        erratum("kuehn-erratum-4", more='cause = "kuehn-erratum-1"'),
    )
    cells = [
        Entry("kuehn-table-1", f"row-{status}", "wait", "1", "2", "", status, "A reason.")
        for status in ("erratum", "damaged", "unexplained", "match")
    ]
    claims = [
        Claim("1", "claim-vague", False, ""),
        Claim("1", "claim-rebuilt", False, "", reconstructed=True),
        Claim("1", "claim-open", None, ""),
        Claim("1", "claim-refuted", False, "", erratum="kuehn-erratum-3"),
        Claim("1", "claim-true", True, "", erratum="kuehn-erratum-3"),
    ]
    return reports.fragments([SimpleNamespace(chapter="first", record=Record({}, cells, claims))])


def test_each_finding_stands_in_one_of_four_parts_and_a_repeat_follows_its_cause(pages):
    parts = re.split(r"^## ", pages["errata"], flags=re.M)[1:]
    found = [re.findall(r'(?<=<li id=")[^"]+|row-\w+|claim-\w+', part) for part in parts]
    assert found == [
        ["kuehn-erratum-1", "row-erratum", "kuehn-erratum-4", "kuehn-erratum-3"],
        ["kuehn-erratum-2", "row-damaged"],
        ["claim-vague"],
        ["claim-rebuilt", "claim-open", "row-unexplained"],
    ]


def test_only_errors_of_the_source_count_and_each_cause_once(pages):
    assert "**2** errors" in pages["summary"]
    assert "(#errors) | 2 |" in pages["errata"]
    assert "1 hold, 1 miss a threshold of ours, 2 cannot be judged and 1 " in pages["reproduction"]


def test_an_erratum_has_its_citation_and_a_link_to_its_evidence(pages):
    page = BeautifulSoup(pages["errata"], "html.parser")
    error, fault = page.find(id="kuehn-erratum-3"), page.find(id="kuehn-erratum-2")
    assert error.select_one('a[href="first.ipynb#first-line"]')
    assert "a &lt; b" in str(error)
    assert "Erratum to Kuehn (1979): Place 3" in error.select_one(".cite pre").text
    assert "Erratum" not in fault.select_one(".cite pre").text


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        (["kuehn-erratum-1", "kuehn-erratum-1"], "two errata have the id"),
        (["mapp-erratum-1"], "must begin with kuehn"),
        (["kuehn-table-1"], "should match pattern"),
    ],
)
def test_an_id_is_unique_and_names_its_work(write_errata, ids, message):
    write_errata(*map(erratum, ids))
    with pytest.raises(BuildError, match=message):
        all_errata()


def test_the_books_errata_differ_in_title_and_repeat_only_a_first_fault_of_their_own_kind():
    errata = [erratum for _, erratum in ERRATA.values()]
    assert len({erratum.title for erratum in errata}) == len(errata)
    for repeat in (erratum for erratum in errata if erratum.cause):
        first = ERRATA[repeat.cause][1]
        assert (first.cause, first.scan, first.work) == (None, repeat.scan, repeat.work)


def test_the_evidence_of_each_erratum_is_an_exhibit_or_a_heading_of_its_chapter():
    for id, (chapter, erratum) in ERRATA.items():
        cells = nbformat.read(content.notebook_path(chapter), as_version=4).cells
        text = "\n".join(cell.source for cell in cells)
        headings = re.findall(r"^##+ (.+)", text, re.M)
        anchors = {re.sub(r"\W+", "-", heading.lower()).strip("-") for heading in headings}
        anchors |= {o.id for o in content.originals().values() if o.chapter == chapter}
        assert erratum.see in anchors or f'"{erratum.see}"' in text, id


def test_each_table_with_wrong_cells_has_one_erratum_for_their_cause():
    tables = [id for id, original in content.originals().items() if original.kind == "table"]
    wrong = [
        id
        for id in tables
        if any(d.status == "erratum" for d in read_printed(id).declarations.differences)
    ]
    assert sorted(t for _, erratum in ERRATA.values() for t in erratum.tables) == sorted(wrong)


def test_a_claim_names_only_an_error_of_its_own_chapters_source():
    folder = sample_book.ROOT / "src/polling_systems/chapters"
    named = {
        id: path.parent.name
        for path in folder.glob("*/*.py")
        for id in re.findall(r'erratum="([^"]+)"', path.read_text(encoding="utf-8"))
    }
    assert named
    for id, chapter in named.items():
        assert (ERRATA[id][0], ERRATA[id][1].scan) == (chapter, False)
