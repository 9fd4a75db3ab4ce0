"""Data whose likelihood is a sum over parts, each with a line of its own: modes, or groups."""

from dataclasses import replace
from typing import Any

from jaxcore._backend.arrays import Operand, kernel_input, static
from jaxcore.data.rows import Rows


@kernel_input
class Parts:
    """A row's last stress column is the number of its part. The point holds each part's in turn."""

    count: int = static()
    compete: bool = static()  # every unit is at risk from every part

    @property
    def effort(self) -> float:
        return 1.5 * self.count

    def rows_of(self, rows: Rows, part: Operand) -> Rows:
        """What one part sees. Where they compete, another's failure is a survivor."""

        def kept(blocks: tuple[Any, ...], own: bool | None = True) -> tuple[Any, ...]:
            return tuple(
                block._replace(
                    x=block.x[:-1],
                    units=block.units * (1 if own is None else (block.x[-1] == part) == own),
                )
                for block in blocks
            )

        whose = None if self.compete else True
        return replace(
            rows,
            failures=kept(rows.failures),
            survivors=kept(rows.survivors, whose) + kept(rows.failures * self.compete, False),
            cells=kept(rows.cells),
            left_truncated=kept(rows.left_truncated, whose),
            reach=(),
            form=None,
        )
