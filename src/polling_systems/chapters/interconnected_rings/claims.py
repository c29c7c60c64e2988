"""What section 8.4 of Groenendijk (1990) says of its figures, put to the test."""

from collections.abc import Sequence

import pandas as pd

from polling_systems.chapters.interconnected_rings.trips import Trip, Trips
from polling_systems.chapters.token_rings.runs import worst
from polling_systems.publishing import Claim
from polling_systems.publishing.prose import listed


def on_lone_ring(cases: Sequence[pd.DataFrame], power: pd.DataFrame) -> list[Claim]:
    """The conclusions from Figures 8.10 to 8.12, given the delays and power of both cases."""
    apart = worst(power["case_1"] - power["case_2"])
    ratios = pd.concat(case["bridge_simulated"] / case["user_simulated"] for case in cases).dropna()
    return [
        Claim(
            "Section 8.4.3",
            "A long timeout gives the bridges preference over the users.",
            ratios.min() < 0.9 and ratios.max() < 1.02 if len(ratios) else None,
            f"In simulation a bridge's delay is {ratios.min():.2f} to {ratios.max():.2f} times a "
            "user's. We ask for a gain of 10% somewhere, and no loss above 2%.",
        ),
        Claim(
            "Figure 8.12",
            "The power hardly depends on how the traffic is split between bridges and users.",
            apart < 0.1,
            f"The curves are at most {apart:.1g} apart. We ask for less than 0.1.",
        ),
    ]


def on_network(trips: Trips) -> list[Claim]:
    """The conclusion from Figure 8.14, and whether the simulated network bears it out."""
    leads = _lead(trips.curves).dropna() > 0
    return [
        Claim(
            "Figure 8.14",
            "In the decomposition a frame is delayed most on its first ring, and less on the last, "
            "where the bridge has preference.",
            bool(leads.all()) if len(leads) else None,
            f"That is so at {leads.sum()} of {len(leads)} loads. In the network itself, with a "
            f"frame's length drawn anew on each ring, {_exceptions(trips.by_way['redrawn'])}. "
            f"If frames keep their lengths, {_exceptions(trips.by_way['kept'])}.",
        )
    ]


def _lead(delays: pd.DataFrame) -> "pd.Series[float]":
    """By how much the first ring is slower than the slower of the other two legs."""
    return delays["user"] - delays[["bridge", "backbone"]].max(axis=1, skipna=False)


def _exceptions(trip: Trip) -> str:
    noise = trip.halfwidth["user"] + trip.halfwidth["bridge"]
    against = trip.delay.index[_lead(trip.delay) < -noise]
    if against.empty:
        return "no simulated load contradicts it"
    return f"a later ring takes longer than the first at $\\rho$ = {listed(against, 'g')}"
