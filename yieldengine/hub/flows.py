"""The table `flows` of a solved hub, whose columns are named `carrier.part`."""

import pandas as pd


def of_carrier(flows: pd.DataFrame, carrier: str) -> pd.DataFrame:
    """One carrier's flows, under the names of its parts."""
    own = [column for column in flows if column.startswith(f"{carrier}.")]
    return flows[own].rename(columns=lambda column: column.partition(".")[2])
