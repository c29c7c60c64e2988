"""Where the built book has each numbered table, figure and equation, for the search page.

Sphinx's search splits "6.53" into two numbers and drops both. So the book keeps an index of its
own, which _static/places.js looks up.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from bs4 import BeautifulSoup, Tag

from polling_systems.publishing import content
from polling_systems.publishing.findings import read_errata
from polling_systems.publishing.markup import to_html

_NUMBER = r"\d+(?:\.\d+)?[a-z]?"
#: The thesis numbers its equations by chapter, and the papers straight through.
_EQUATION = re.compile(r"(?<!\S)\(([1-9]\.\d{1,2}[a-z]?|[1-9]\d?[a-z]?)\)")
_RANGE = re.compile(r"\((\d+\.|)(\d+)\) to \(\1(\d+)\)")
_NAMED = re.compile(
    rf"\b(table|figure|section|remark)s? ({_NUMBER}(?:(?:, | and ){_NUMBER})*)", re.IGNORECASE
)
#: Code, formulas, and the book's own equations with the links to them.
_NOT_THE_SOURCES = "pre, code, .math, a.reference[href^='#equation'], .exhibit-tools, tbody"


@dataclass(frozen=True)
class Place:
    """A link, and the names that lead to it, such as "equation 6.53". `title` is HTML.

    `work` is the source whose numbers these are, so that a query may name its author.
    """

    names: list[str]
    href: str
    title: str
    context: str
    work: str


def write_index(html: Path, chapters: Sequence[str]) -> None:
    """Index the built pages of these chapters. Passages that are indexed gain an anchor."""
    exhibits: list[Place] = []
    passages: list[Place] = []
    for chapter in chapters:
        path = html / f"{chapter}.html"
        text = path.read_text(encoding="utf-8")
        (article,) = BeautifulSoup(text, "html.parser").select("article.bd-article")
        exhibits += _exhibits(article, chapter)
        lines = text.split("\n")
        found = list(_passages(article, chapter))
        for tag, place in reversed(found):
            if not tag.has_attr("id"):
                assert tag.sourceline is not None and tag.sourcepos is not None
                line, at = lines[tag.sourceline - 1], tag.sourcepos + len(f"<{tag.name}")
                anchor = place.href.partition("#")[2]
                lines[tag.sourceline - 1] = f'{line[:at]} id="{anchor}"{line[at:]}'
        path.write_text("\n".join(lines), encoding="utf-8")
        passages += [place for _, place in found]
    errata = [place for chapter in chapters for place in _errata(chapter, html)]
    errata.sort(key=lambda place: not place.href.startswith("errata"))
    exhibits.sort(key=lambda place: not place.work)  # the source's own table comes first
    ordered = [*exhibits, *errata, *passages]
    places = json.dumps([asdict(p) for p in (*ordered, *_thesis_chapters(ordered, chapters))])
    (html / "_static" / "places-index.js").write_text(f"const PLACES = {places};\n", "utf-8")


def names_in(text: str) -> list[str]:
    """The equations, tables, figures, sections and remarks that a text names by number."""
    numbers = _EQUATION.findall(text)
    for chapter, first, last in _RANGE.findall(text):
        numbers += [f"{chapter}{n}" for n in range(int(first), int(last))]
    names = [f"equation {number}" for number in numbers]
    for word, listed in _NAMED.findall(text):
        names += [f"{word.lower()} {number}" for number in re.findall(_NUMBER, listed)]
    return list(dict.fromkeys(names))


def _exhibits(article: Tag, chapter: str) -> Iterator[Place]:
    originals, heading = content.originals(), content.heading_of(chapter)
    for figure in article.select("figure.exhibit"):
        id, label = str(figure["id"]), figure.select(".exhibit-label")[0]
        names = [id]
        if id in originals:  # Kuehn's Table I is also found as Table 1
            word, number = originals[id].number.lower().split()
            names += dict.fromkeys([f"{word} {number}", f"{word} {id.split('-')[-1]}"])
        else:
            names += re.findall(r"^(?:table|figure) \d+-\d+", label.get_text().lower())
            # Such as "Table 7.1, exactly". An equation in the title is found as a passage.
            names += [n for n in names_in(label.get_text()) if re.match(r"(table|figure) \d\.", n)]
        title = label.decode_contents().rstrip(".")
        work = originals[id].work.name if id in originals else ""
        yield Place(names, f"{chapter}.html#{id}", title, heading, work)


def _errata(chapter: str, html: Path) -> Iterator[Place]:
    """Each erratum, if the errata page was built, and the part of the chapter that it concerns."""
    for erratum in found.errata if (found := read_errata(chapter)) else ():
        names, work = names_in(erratum.where), erratum.work.name
        if (html / "errata.html").exists():
            href = f"errata.html#{erratum.id}"
            yield Place([*names, erratum.id], href, to_html(erratum.title), "Errata", work)
        heading, context = to_html(content.heading_of(chapter)), "Where the chapter treats it"
        yield Place(names, f"{chapter}.html#{erratum.see}", heading, context, work)


def _thesis_chapters(places: Sequence[Place], chapters: Sequence[str]) -> Iterator[Place]:
    """The nearest place for a number of the thesis that the book names nowhere."""
    thesis = content.WORKS["groenendijk"].name
    for chapter in chapters:
        page = f"{chapter}.html"
        here = [p for p in places if p.href.startswith(f"{page}#") and p.work == thesis]
        for part in sorted(set(re.findall(r" (\d)\.", " ".join(n for p in here for n in p.names)))):
            context = f"No chapter names this number. This one draws on chapter {part} of {thesis}."
            heading = to_html(content.heading_of(chapter))
            yield Place([f"chapter {part}."], page, heading, context, thesis)


def _passages(article: Tag, chapter: str) -> Iterator[tuple[Tag, Place]]:
    """The paragraphs and exhibits that name an equation of a source. Cuts `article` down."""
    for tag in article.select(f"{_NOT_THE_SOURCES}, ul.findings:has(dl)"):  # the errata again
        tag.replace_with("…")
    heading = to_html(content.heading_of(chapter))
    works = {o.work.name for o in content.originals().values() if o.chapter == chapter}
    for count, tag in enumerate(article.select("figure.exhibit, p:not(figure.exhibit p)")):
        text = " ".join((tag.get_text(" ") if tag.name == "figure" else tag.get_text()).split())
        if names := [name for name in names_in(text) if name.startswith("equation")]:
            href = f"{chapter}.html#{tag.get('id') or f'passage-{count}'}"
            thesis = {content.WORKS["groenendijk"].name for name in names if "." in name}
            yield tag, Place(names, href, heading, text, " ".join(sorted(works | thesis)))
