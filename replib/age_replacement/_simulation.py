"""One asset's lives and stops, played at random. It shares no formula with the cost rate."""

import numpy as np

from replib._core.checks import Floats
from replib._core.simulation import Play
from replib._lifetime.lifetime import Lifetime
from replib.age_replacement._costs import Terms


def player(life: Lifetime, stops: tuple[Lifetime, Lifetime], terms: Terms, age: float) -> Play:
    """Plays cycles of replacement at ``age``. ``stops`` are the planned one and the other."""
    rate = float(terms.rate)

    def discounted(time: Floats) -> Floats:
        return -np.expm1(-rate * time) / rate if rate else time

    def play(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
        lives = life.sample(size, rng)
        failed, in_service = lives < age, np.minimum(lives, age)
        stop = np.where(failed, stops[1].sample(size, rng), stops[0].sample(size, rng))
        bill = np.where(failed, terms.failure(in_service), terms.planned(in_service))
        bill += terms.downtime(in_service) * discounted(stop)
        # The running cost is read at one moment, drawn in proportion to its discount factor.
        share = rng.random(size) * discounted(in_service)
        moment = -np.log1p(-rate * share) / rate if rate else share
        cost = terms.running(moment) * discounted(in_service) + bill * np.exp(-rate * in_service)
        return cost, discounted(in_service + stop), int(failed.sum())

    return play
