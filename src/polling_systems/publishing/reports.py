"""The parts of the book that are generated from the chapters' records and from the library."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from itertools import groupby

from polling_systems.files import csv_text
from polling_systems.publishing import content, ledger, parameters
from polling_systems.publishing.exhibit import render
from polling_systems.publishing.findings import read_errata
from polling_systems.publishing.pages import title_of
from polling_systems.publishing.runner import Run
from polling_systems.solve import METHODS, get_method


def ledger_csv(runs: Sequence[Run]) -> str:
    """ledger.csv."""
    entries = [astuple(entry) for run in runs for entry in run.record.entries]
    return csv_text([[field.name for field in fields(ledger.Entry)], *entries])


def fragments(runs: Sequence[Run]) -> dict[str, str]:
    """Markdown by name. A page takes one in with the line `{{ name }}`."""
    originals = content.originals()
    records = {run.chapter: run.record for run in runs}
    entries = [entry for record in records.values() for entry in record.entries]
    shown = [o for o in originals.values() if o.chapter in records]
    by_exhibit = {id: list(group) for id, group in groupby(entries, lambda entry: entry.exhibit)}
    errata = {name: found for name in records if (found := read_errata(name))}
    work_of = {original.chapter: original.work for original in shown}
    chapters = [
        {
            "name": name,
            "title": title_of(name),
            "own": {id: label for id, label in record.exhibits.items() if id not in originals},
            "work": content.WORKS[errata[name].work] if name in errata else work_of.get(name),
            "claims": record.claims,
            "failed": [claim for claim in record.claims if claim.holds is False],
            "errata": errata[name].errata if name in errata else [],
            "cells": [
                e for e in record.entries if e.status in ("erratum", "damaged", "unexplained")
            ],
            "parameters": parameters.declared(content.notebook_path(name)).values(),
        }
        for name, record in records.items()
    ]
    values = {
        "chapters": chapters,
        "originals": originals,
        "shown": shown,
        "works": list(dict.fromkeys(original.work for original in shown)),
        "entries": entries,
        "counts": ledger.count(entries),
        "counts_of": {id: ledger.count(group) for id, group in by_exhibit.items()},
        "claims": [claim for record in records.values() for claim in record.claims],
        "methods": [get_method(name) for name in METHODS],
        "as_text": parameters.as_text,
        "render": render,
    }
    names = ("summary", "reproduction", "errata", "parameters", "methods")
    return {name: render(f"{name}.md", **values) for name in names}
