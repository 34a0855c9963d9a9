"""A budget for large requests, each of which is within its limits while all together are not."""

from dataclasses import dataclass

from workers.errors import LimitError

# A request this small always gets its memory, so that uploads cannot lock out one-frame jobs.
_FREE_BYTES = 256 * 1024


@dataclass(slots=True)
class MemoryBudget:
    limit: int
    reserved: int = 0


@dataclass(slots=True)
class Reservation:
    """One request's part of the budget."""

    budget: MemoryBudget
    needed: int = 0
    held: int = 0

    def grow(self, size: int) -> None:
        """Call before spending `size` more bytes. A request that is alone always may."""
        self.needed += size
        if self.needed <= _FREE_BYTES:
            return
        budget = self.budget
        others = budget.reserved - self.held
        if others and others + self.needed > budget.limit:
            raise LimitError(
                f"Other large requests are using the {budget.limit} bytes of memory that are "
                "set aside for them (max_inflight_bytes). Send this one again."
            )
        budget.reserved, self.held = others + self.needed, self.needed

    def release(self) -> None:
        self.budget.reserved -= self.held
        self.needed = self.held = 0
