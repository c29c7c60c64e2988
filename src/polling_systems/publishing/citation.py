"""How to cite an exhibit, and the record of how it was computed."""

from importlib.metadata import version

from polling_systems import __version__
from polling_systems.errors import unknown
from polling_systems.publishing import content

YEAR = 2026
_PACKAGES = ("numpy", "scipy", "mpmath", "gmpy2", "numba", "pandas", "matplotlib")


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
