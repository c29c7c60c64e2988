"""A table for LaTeX: as a bare tabular, and as a float that fits the page."""

from collections.abc import Iterable, Mapping, Sequence

from polling_systems.publishing.markup import to_latex
from polling_systems.publishing.tables import Cell, Row, Table

#: As many rows as leave room on a page of the class `article` for a caption and the notes.
ROWS_PER_FLOAT = 32


def tabular(table: Table, rows: Iterable[Row], marks: Mapping[str, str] | None = None) -> str:
    """A booktabs tabular of these rows. `marks` are letters for the cells' statuses."""

    def shown(cell: Cell) -> str:
        mark = marks.get(cell.entry.status) if marks and cell.entry else None
        text = to_latex(cell.text + (f" ± {cell.halfwidth}" if cell.halfwidth else ""))
        return rf"\textsuperscript{{{mark}}}{text}" if mark else text

    labels = table.label_names
    lines = [rf"\begin{{tabular}}{{{'l' * len(labels)}{'r' * table.values.shape[1]}}}", r"\toprule"]
    if spans := table.spans():
        titles = [rf"\multicolumn{{{n}}}{{c}}{{{to_latex(title)}}}" for title, n in spans]
        lines.append(" & ".join([""] * len(labels) + titles) + r" \\")
        first = len(labels) + 1
        for title, width in spans:
            if title:
                lines.append(rf"\cmidrule(lr){{{first}-{first + width - 1}}}")
            first += width
    header = [to_latex(table.heading(name)) for name in (*labels, *table.values)]
    lines += [" & ".join(header) + r" \\", r"\midrule"]
    for row in rows:
        lines += [r"\addlinespace"] * row.opens
        lines.append(" & ".join([*map(to_latex, row.labels), *map(shown, row.cells)]) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def floats(
    table: Table,
    rows: Sequence[Row],
    marks: Mapping[str, str],
    *,
    id: str,
    title: str,
    caption: str,
    notes: Sequence[str],
) -> str:
    """The environment `table`, labelled `tab:<id>`. The texts are Markdown.

    It is set small, and scaled down if it is still wider than the line. A long table continues
    in further floats, and the notes stand under the last.
    """
    heading = rf"\caption[{{{to_latex(title)}}}]{{{to_latex(f'{title}. {caption}')}}}"
    heading += f"\n\\label{{tab:{id}}}"
    lines = []
    for first in range(0, len(rows) or 1, ROWS_PER_FLOAT):
        last = first + ROWS_PER_FLOAT
        lines += [
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\tablename~\ref{{tab:{id}}}, continued.\par" if first else heading,
            r"\medskip\footnotesize\setlength{\tabcolsep}{3pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            tabular(table, rows[first:last], marks).rstrip() + r"}\par",
        ]
        if last >= len(rows):
            lines += [r"\medskip\raggedright", *(to_latex(note) + r"\par" for note in notes)]
        lines += [r"\end{table}", ""]
    return "\n".join(lines)
