"""A researcher's paper, with the book's tables and citations in it, through pdflatex and BibTeX."""

import re
import shutil
import subprocess
import unicodedata

import pandas as pd
import pytest
import sample_book
from pypdf import PdfReader

from polling_systems.publishing import content
from polling_systems.publishing.citation import bibtex
from polling_systems.publishing.exhibit import Exhibit
from polling_systems.publishing.findings import all_errata
from polling_systems.publishing.tables import Table


def has_tex():
    if not all(map(shutil.which, ("pdflatex", "bibtex", "kpsewhich"))):
        return False
    return subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode == 0


pytestmark = pytest.mark.skipif(not has_tex(), reason="TeX Live with booktabs is not installed")


def typeset(folder, packages, body, references=None):
    """The text of the compiled article, without white space, and what does not fit or resolve."""

    def run(*command):
        done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
        assert done.returncode == 0, done.stdout[-3000:]
        return done.stdout

    preamble = rf"\documentclass{{article}}\usepackage{{{packages}}}"
    body = r"\pagestyle{empty}" + body  # or a page's number could fall inside a sentence
    (folder / "paper.tex").write_text(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}")
    latex = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper")
    run(*latex)
    if references:
        (folder / "paper.bib").write_text(references, encoding="utf-8")
        assert "Warning" not in run("bibtex", "paper")
        run(*latex)
    faults = re.findall(r"^(?:Overfull|LaTeX Warning|Package \w+ Warning).*", run(*latex), re.M)
    text = "".join(page.extract_text() for page in PdfReader(folder / "paper.pdf").pages)
    return "".join(unicodedata.normalize("NFKC", text).split()), faults  # without ligatures


def inputs(folder, files):
    for file in files:
        shutil.copy(file, folder)
    return "\n".join(rf"\input{{{file.name}}}\clearpage" for file in files)


def test_every_float_of_the_book_fits_an_article(built_book, tmp_path):
    files = sorted(built_book.glob("results/*.float.tex"))
    assert 2 * len(files) == len(list(built_book.glob("results/*.tex"))) > 0
    text, faults = typeset(tmp_path, "amsmath,booktabs,graphicx", inputs(tmp_path, files))
    assert faults == []
    assert f"Table{len(files)}:" in text


def test_every_bare_tabular_of_the_book_needs_only_booktabs(built_book, tmp_path):
    files = [f for f in built_book.glob("results/*.tex") if not f.name.endswith(".float.tex")]
    typeset(tmp_path, "booktabs", inputs(tmp_path, files))
    assert len(PdfReader(tmp_path / "paper.pdf").pages) >= len(files) > 0


def test_a_float_has_its_caption_key_parameters_and_fingerprint(built_sample, tmp_path):
    body = inputs(tmp_path, [built_sample / "build/results/kuehn-table-1.float.tex"])
    body += r" See Table~\ref{tab:kuehn-table-1}."
    text, faults = typeset(tmp_path, "amsmath,booktabs,graphicx", body)
    assert faults == []
    for part in ("Table1:TableIofKuehn(1979).Waits", "e4.0", "1erratum(e:", "loads=[0.5,0.8]"):
        assert part in text
    assert re.search(r"fingerprint[0-9a-f]{10}\.", text)
    assert "SeeTable1." in text


def test_a_users_long_and_wide_table_continues_and_loses_no_row(tmp_path):
    names = pd.Index([f"row{n}x" for n in range(100)], name="queue")
    values = pd.DataFrame({f"column {n}": 1000.5 for n in range(9)}, names)
    title = "A title [with] brackets"
    exhibit = Exhibit("long", title, "Many queues.", [], {}, None, Table(values))
    (tmp_path / "long.tex").write_bytes(
        exhibit.to_latex("Ours.", [sample_book.HOSTILE_NAME])["float.tex"]
    )
    text, faults = typeset(tmp_path, "amsmath,booktabs,graphicx", r"\input{long}")
    assert faults == []
    assert re.findall(r"row\d+x", text) == list(names)
    assert text.count("Table1,continued") == 3


def bibliography(style):
    return rf"\raggedright\nocite{{*}}\bibliographystyle{{{style}}}\bibliography{{paper}}"


def test_every_citation_compiles_and_shows_its_id(tmp_path):
    ids = [*content.originals(), *content.own_exhibits(), *all_errata()]
    text, faults = typeset(tmp_path, "url", bibliography("plain"), bibtex(*ids))
    assert faults == []
    assert [id for id in ids if f"id{id}" not in text] == []
    assert text.count("ConservationLawsinPollingSystems") == 1


def test_an_author_year_style_prints_the_title_and_the_url(tmp_path, monkeypatch):
    monkeypatch.setenv("POLLING_URL", address := "https://example.org/a_b/the%20book")
    references = bibtex("groenendijk-table-6.1a", "kuehn-table-1")
    text, _ = typeset(tmp_path, "url,natbib", bibliography("plainnat"), references)
    assert "Table6.1aofGroenendijk(1990),recomputed" in text
    assert f"{address}/alternating_service.html#groenendijk-table-6.1a" in text
