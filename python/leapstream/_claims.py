"""Noticing when the banks and streams that come from one generator share numbers."""

from typing import NamedTuple

from ._native import DrawWarning
from ._warnings import warn

# Only the latest are remembered, so that a program with millions of streams neither grows nor slows.
REMEMBERED_STREAMS = 4096
REMEMBERED_BANKS = 256


class Claim(NamedTuple):
    """One substream of some neighbouring streams."""

    streams: range
    substream: int

    def __str__(self) -> str:
        first, last = self.streams[0], self.streams[-1]
        return f"stream {first}" if first == last else f"streams {first} to {last}"


class Claims:
    """What one generator, and all that came from it by `stream`, `substream` and `bank`, have drawn from.

    Asking for the same stream twice is how a program gets common random numbers, so that is no overlap.
    """

    __slots__ = ("_banks", "_streams")

    def __init__(self) -> None:
        self._streams: list[Claim] = []
        self._banks: list[Claim] = []

    def add_stream(self, stream: int, substream: int) -> None:
        claim = Claim(range(stream, stream + 1), substream)
        _check(claim, "a generator", self._banks, "a bank")
        _remember(claim, self._streams, REMEMBERED_STREAMS)

    def add_bank(self, streams: range, substream: int, goes_on_from_first: bool) -> None:
        """A bank `goes_on_from_first` if its first stream takes up where a generator has left off."""
        claim = Claim(streams, substream)
        _check(claim, "a bank", self._banks, "another bank")
        _check(Claim(streams[1:], substream) if goes_on_from_first else claim, "a bank", self._streams, "a generator")
        _remember(claim, self._banks, REMEMBERED_BANKS)


def _remember(claim: Claim, latest: list[Claim], most: int) -> None:
    latest.append(claim)
    del latest[:-most]


def _check(claim: Claim, what: str, earlier: list[Claim], what_earlier: str) -> None:
    streams = claim.streams
    for other in earlier:
        first_shared = max(streams.start, other.streams.start)
        if other.substream == claim.substream and first_shared in streams and first_shared in other.streams:
            warn(
                f"{what} on {claim} shares numbers with {what_earlier} on {other}, since a bank takes the streams that "
                "follow its generator's; make each bank from its own rng.substream(i), or from a child of rng.spawn(n)",
                DrawWarning,
            )
            return
