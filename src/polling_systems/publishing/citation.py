"""How to cite an exhibit, and the record of how it was computed."""

from importlib.metadata import version

from polling_systems import __version__
from polling_systems.errors import unknown
from polling_systems.publishing import content, fingerprint
from polling_systems.publishing.markup import to_latex

YEAR = 2026
_PACKAGES = ("numpy", "scipy", "mpmath", "gmpy2", "numba", "pandas", "matplotlib")


def entry(id: str, title: str, chapter: str, anchor: str) -> str:
    """Our BibTeX entry for an exhibit or an erratum.

    `title` is Markdown, and must tell the entry from all others. The fingerprint is that of
    `chapter`. `anchor` is the place in the book, such as "errata.html#<id>"; it becomes the URL
    if the book's address is known.
    """
    address = content.address()
    fields = {
        "author": f"{{The {content.TITLE} contributors}}",
        "title": f"{{{to_latex(title[0].upper() + title[1:])}}}",
        "howpublished": f"In \\emph{{{content.TITLE}}}",
        "year": YEAR,
        "url": address and address + anchor,
        "note": f"Version {__version__}, fingerprint {fingerprint.of_chapter(chapter)}, id {id}",
    }
    lines = [f"  {name} = {{{value}}}," for name, value in fields.items() if value]
    return "\n".join([f"@misc{{polling-recomputed:{id},", *lines, "}"])


def bibtex(exhibit: str) -> str:
    """BibTeX for the original work, if the exhibit has one, and for our version of it."""
    originals = content.originals()
    entries = []
    if exhibit in originals:
        original = originals[exhibit]
        entries.append(content.bibliography()[original.work.key])
        made = "redrawn" if original.kind == "diagram" else "recomputed"
        what = f"{original.label}, {made}. Exhibit {exhibit}"
        what = what[0].upper() + what[1:]
    elif exhibit in content.own_exhibits():
        what = f"Exhibit {exhibit}"
    else:
        raise unknown("exhibit", exhibit, [*originals, *content.own_exhibits()])
    entries.append(
        f"@misc{{polling-recomputed:{exhibit},\n"
        f"  author = {{{{The {content.TITLE} contributors}}}},\n"
        f"  title = {{{{{content.TITLE}}}}},\n"
        f"  year = {{{YEAR}}},\n"
        f"  note = {{Version {__version__}. {what}}},\n"
        "}"
    )
    return "\n\n".join(entries)


def package_versions() -> dict[str, str]:
    """The versions of the packages on which results depend."""
    return {"polling-systems": __version__} | {name: version(name) for name in _PACKAGES}
