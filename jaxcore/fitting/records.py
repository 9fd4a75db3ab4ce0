"""The data as a report records them."""

import hashlib
import json

from jaxcore.data.observations import Observations
from jaxcore.formatting.result import plain
from jaxcore.views import Document


def data_digest(observations: Observations) -> str:
    """Of the rows, in any order."""
    data = observations
    labels = (
        [None] * data.count.size if each is None else each.tolist()
        for each in (data.mode, data.group, data.profile)
    )
    columns = plain([data.lower, data.upper, data.count, data.stress, data.start])
    rows = sorted(json.dumps(row) for row in zip(*columns, *labels, strict=True))
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()


def as_rows(observations: Observations) -> list[Document]:
    columns = {name: each for name, each in vars(observations).items() if each is not None}
    rows = (
        dict(zip(columns, row, strict=True))
        for row in zip(*plain(list(columns.values())), strict=True)
    )
    unprofiled: Document = {"profile": None}
    profiled: Document = {"stress": []}
    return [
        row
        | {"upper": row["upper"] if row["upper"] < 1e300 else None, "count": int(row["count"])}
        | (unprofiled if row.get("profile", -1) < 0 else profiled)
        for row in rows
    ]
