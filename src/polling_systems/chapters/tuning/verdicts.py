"""How the chapter quotes the outcome of a search."""

from polling_systems.publishing.chapter import Chapter
from polling_systems.publishing.markup import markdown_text
from polling_systems.studies.tuning import Tuning


def report(chapter: Chapter, found: Tuning) -> None:
    """Show a search's status and summary."""
    chapter.say(f"> **{found.status.capitalize()}.** {markdown_text(found.summary)}")
