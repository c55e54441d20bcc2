"""A limit on simulations whose cycles hold many events."""

from replib._core.checks import count
from replib._core.simulation import MAX_CYCLES

MAX_EVENTS = 200_000_000
_FEWEST_CYCLES = 10_000


def refuse_long_simulation(cycles: int, events: float) -> None:
    """Refuse to play so many cycles of so many events each. A few long cycles are slow too."""
    cycles = count("cycles", cycles, minimum=2, limit=MAX_CYCLES)
    if events * max(cycles, _FEWEST_CYCLES) > MAX_EVENTS:
        raise ValueError(
            f"a cycle holds about {events:.3g} events: too many to simulate {cycles:,} cycles. "
            f"The limit is {MAX_EVENTS:,} in all, and {MAX_EVENTS // _FEWEST_CYCLES:,} in a cycle"
        )
