"""Random flash orders."""

import random

from paradigms.layout import Group, Layout


def flash_sequence(layout: Layout, repetitions: int, rng: random.Random) -> list[Group]:
    """Each group once a round, lanes taking turns, and no group twice running within its lane."""
    lanes = []
    for groups in layout.lanes:
        order: list[Group] = []
        for _ in range(repetitions):
            shuffled = rng.sample(groups, len(groups))
            while order and len(groups) > 1 and shuffled[0] == order[-1]:
                shuffled = rng.sample(groups, len(groups))
            order += shuffled
        lanes.append(order)
    return [group for turn in zip(*lanes, strict=True) for group in turn]
