"""What we found about the sources: claims put to the test, and faults in the print."""

import tomllib
from dataclasses import dataclass
from typing import Literal

from pydantic import ValidationError

from polling_systems.errors import BuildError
from polling_systems.publishing.content import published_folder
from polling_systems.publishing.printed import Strict


@dataclass(frozen=True)
class Claim:
    """A statement of a source in our own words, and the verdict of a computed check.

    `where` locates it ("Section 6.2.6"). `holds` is None if the run cannot tell. `evidence`
    gives the numbers, and the criterion if the claim is vague. All texts are Markdown.
    """

    where: str
    text: str
    holds: bool | None
    evidence: str

    @property
    def verdict(self) -> str:
        """One word for `holds`."""
        return "undecided" if self.holds is None else "holds" if self.holds else "fails"


class Erratum(Strict):
    """A wrong formula, parameter or statement. Texts are Markdown.

    `scan` says that the fault may be the scan's. `test` is the test that shows it, as path::name.
    """

    where: str
    kind: Literal["formula", "parameter", "value", "text"]
    printed: str
    corrected: str
    evidence: str
    scan: bool
    test: str | None = None


class Errata(Strict):
    """The contents of errata/<chapter>.toml. `work` is the first word of its exhibits' ids."""

    work: Literal["groenendijk", "kuehn", "trangia", "atm", "mapp"]
    errata: list[Erratum]


def read_errata(chapter: str) -> Errata | None:
    """A chapter's errata, if it has any."""
    path = published_folder() / "errata" / f"{chapter}.toml"
    if not path.exists():
        return None
    try:
        return Errata.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except (ValueError, ValidationError) as error:
        raise BuildError(f"cannot read {path.name}: {error}") from None
