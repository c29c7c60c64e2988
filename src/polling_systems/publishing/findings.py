"""What we found about the sources: claims put to the test, and faults in the print."""

import tomllib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from polling_systems.errors import BuildError
from polling_systems.publishing.content import WORKS, Work, chapters, published_folder
from polling_systems.publishing.printed import Strict


@dataclass(frozen=True)
class Claim:
    """A statement of a source in our own words, and the verdict of a computed check.

    `where` locates it ("Section 6.2.6"). `holds` is None if the run cannot tell. `evidence`
    gives the numbers, and the criterion if the claim is vague. All texts are Markdown.

    A check that fails shows only that our criterion is not met. The source is called wrong if
    the claim also names the `erratum` that says why. A claim about a method that we had to
    piece together is `reconstructed`: the fault may be ours, so a failure is not judged.
    """

    where: str
    text: str
    holds: bool | None
    evidence: str
    _: KW_ONLY
    erratum: str | None = None
    reconstructed: bool = False

    @property
    def verdict(self) -> str:
        """One word for `holds`."""
        return "undecided" if self.holds is None else "holds" if self.holds else "fails"

    @property
    def outcome(self) -> str:
        """What the book says of the source: holds, wrong, not met, not judged or undecided."""
        if self.holds:
            return "holds"
        if self.reconstructed:
            return "not judged"
        if self.holds is None:
            return "undecided"
        return "wrong" if self.erratum else "not met"


class Erratum(Strict):
    """A fault in a formula, a parameter, a statement or a table. Texts are Markdown.

    `id` is cited, and so never changes. `see` is the anchor of the evidence in the chapter.
    `scan` says that the scan could have caused the fault. `cause` is the id of the erratum that
    this one repeats. `tables` are the exhibits whose wrong cells it accounts for. `test` is the
    test that shows it, as path::name.
    """

    id: str = Field(pattern=r"^[a-z]+-erratum-[a-z0-9.-]+$")
    where: str
    kind: Literal["formula", "parameter", "value", "text"]
    printed: str
    corrected: str
    evidence: str
    see: str
    scan: bool
    cause: str | None = None
    tables: tuple[str, ...] = ()
    test: str | None = None
    #: False if the authors may have meant it as it stands, as an approximation.
    judged: bool = True

    @property
    def is_error(self) -> bool:
        """Whether it counts as an error of the source."""
        return self.judged and not self.scan

    @property
    def work(self) -> Work:
        """The work that has the fault."""
        return WORKS[self.id.split("-")[0]]

    @property
    def title(self) -> str:
        """Its title in a citation."""
        what = "A probable fault of the scan of" if self.scan else "Erratum to"
        return f"{what} {self.work.name}: {self.where}"


class Errata(Strict):
    """The contents of errata/<chapter>.toml. `work` is the first word of its ids."""

    work: Literal["groenendijk", "kuehn", "trangia", "atm", "mapp"]
    errata: list[Erratum]

    @model_validator(mode="after")
    def _ids_name_the_work(self) -> Self:
        for erratum in self.errata:
            if not erratum.id.startswith(f"{self.work}-"):
                raise ValueError(f"the id {erratum.id} must begin with {self.work}")
        return self


def read_errata(chapter: str) -> Errata | None:
    """A chapter's errata, if it has any."""
    path = published_folder() / "errata" / f"{chapter}.toml"
    if not path.exists():
        return None
    try:
        return Errata.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except (ValueError, ValidationError) as error:
        raise BuildError(f"cannot read {path.name}: {error}") from None


def all_errata() -> dict[str, tuple[str, Erratum]]:
    """Every erratum with its chapter, by id."""
    found: dict[str, tuple[str, Erratum]] = {}
    for chapter in chapters():
        for erratum in errata.errata if (errata := read_errata(chapter)) else ():
            if erratum.id in found:
                raise BuildError(f"two errata have the id {erratum.id}")
            found[erratum.id] = chapter, erratum
    return found


def count_causes(errata: Iterable[Erratum]) -> int:
    """How many faults these are, if those with one cause count once."""
    return len({erratum.cause or erratum.id for erratum in errata})
