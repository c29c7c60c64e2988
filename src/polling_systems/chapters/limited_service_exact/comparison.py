"""The thesis's printed values and approximations, measured against the exact tables."""

from typing import NamedTuple

import pandas as pd

from polling_systems.chapters.limited_service_exact.layouts import QUEUES
from polling_systems.publishing.printed import printed_number, read_printed
from polling_systems.publishing.prose import number

#: The columns of Tables 7.1 and 7.2 that estimate the exact wait.
RIVALS = {
    "printed": "simulation of 1990",
    "basic": "basic approximation",
    "refined": "refined approximation",
}


class LimitedErrors(NamedTuple):
    """The largest relative errors of the printed Tables 8.1 and 8.2."""

    #: Of the 1-limited waits below the highest load, and at any load.
    one_limited_below_top: float
    one_limited: float
    #: How many 1-limited waits are too low at the highest load: a number, or "all".
    too_low: str
    #: Of the 2-limited waits, and where it stands.
    two_limited: float
    table: str
    load: float
    queues: str


def with_printed_mixed(mixed: pd.DataFrame, table: int) -> pd.DataFrame:
    """The exact Table 7.`table`, with the thesis's simulations as a column `printed`."""
    cells = read_printed(f"groenendijk-table-7.{table}").cells
    keys = [(f"{case}, {queues}", f"simulated_{load}") for load, case, queues in mixed.index]
    return _with_printed(mixed, [cells.get(key, "") for key in keys])


def with_printed_limited(limited: pd.DataFrame) -> pd.DataFrame:
    """The exact Tables 8.1 and 8.2, with the thesis's values as a column `printed`."""
    cells = {table: read_printed(f"groenendijk-table-{table}").cells for table in ("8.1", "8.2")}
    texts = [
        cells[table][f"{load}", f"limited{limit}_W{queues[1:].replace('-', '')}"]
        for table, load, limit, queues in limited.index
    ]
    return _with_printed(limited, texts)


def percent_errors(mixed: pd.DataFrame) -> pd.DataFrame:
    """The error of each of the `RIVALS` that these rows of Tables 7.1 and 7.2 have."""
    rivals = [column for column in RIVALS if column in mixed]
    return 100 * (mixed[rivals].astype(float).div(mixed.exact, axis=0) - 1)


def worst(errors: pd.DataFrame, rival: str, load: float) -> str:
    """The largest of a rival's `percent_errors` at one load, and where it is."""
    rows = errors.reset_index()
    rows = rows[rows.load == load]
    row = rows.iloc[rows[rival].abs().argmax()]
    return f"{number(row[rival], '+.1f')}% (Case {row['case']}, {QUEUES[row.queues]})"


def limited_errors(limited: pd.DataFrame) -> LimitedErrors:
    """The errors in a frame from `with_printed_limited`."""
    rows = limited.assign(signed=limited.printed.astype(float) / limited.exact - 1).reset_index()
    rows["off"] = rows.signed.abs()
    one, two = rows[rows.limit == 1], rows[rows.limit == 2]
    at_top = one.load == one.load.max()
    low, farthest = one.signed[at_top] < 0, two.iloc[two.off.argmax()]
    return LimitedErrors(
        one_limited_below_top=one.off[~at_top].max(),
        one_limited=one.off.max(),
        too_low="all" if low.all() else str(low.sum()),
        two_limited=farthest.off,
        table=farthest.table,
        load=farthest.load,
        queues=QUEUES[farthest.queues],
    )


def _with_printed(table: pd.DataFrame, texts: list[str]) -> pd.DataFrame:
    numbers = pd.Series([printed_number(text) for text in texts], table.index, dtype=object)
    return table.assign(printed=numbers)
