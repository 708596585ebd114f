"""Models for `replicate`, in a module that other processes can import."""

import time

import numpy as np


def trip(key, speed):
    stream = key.child("trip").stream(0)
    km, delay = stream.gamma(2, 5), stream.exponential(3)
    return {"minutes": 60 * km / speed + delay}


def uneven_trip(key, speed):
    """Some replications are slow, so that batches finish out of order."""
    time.sleep(0.01 * (key.seed % 97 == 0))
    return trip(key, speed)


def slow_trip(key, speed):
    time.sleep(0.002)
    return trip(key, speed)


def failing_trip(key, speed):
    if key.seed % 50 == 0 and speed == 40:
        raise ZeroDivisionError("no road")
    return uneven_trip(key, speed)


def queue(key, load):
    """The mean wait of 300 customers in M/M/1. The first wait has the steady state's distribution, so all have."""
    u, first = key.child("start").stream(0).random(2)
    services, gaps = key.child("customers").stream(0).exponential(size=(2, 300))
    start = (u < load) * -np.log(first) / (1 - load)
    walk = start + np.cumsum(services - gaps / load)
    return {"wait": (walk - np.minimum(np.minimum.accumulate(walk), 0)).mean()}
