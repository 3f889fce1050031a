"""A short soak. `make soak` runs a long one."""

from soak import MOST_FAULTS, Soak

SEED = 1


def test_the_network_settles_after_each_burst(lab):
    soak = Soak(lab, SEED, print)
    for count in (1, MOST_FAULTS, MOST_FAULTS, MOST_FAULTS):
        soak.round(count)
    assert soak.total(lambda shown: sum(shown["healed"].values())) > 0
