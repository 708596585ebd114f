"""The file that lets a study go on.

It is lines of JSON. The first describes the study, and each later one holds a batch. Lines are only ever appended, so a
kill can do no more than cut the last one short. docs/reference/studies.md gives the format.
"""

import contextlib
import errno
import json
import os
import sys
import time
import zlib
from typing import Any

import numpy as np

from .batches import Batch, Work
from .digest import digest

KIND = "leapstream replications"
FORMAT = 1
# How every header begins. It tells one that a kill cut short from somebody else's file.
START = f'{{"kind":"{KIND}",'.encode()
# What is written survives a killed process at once, and a lost machine after so many seconds.
SYNC_SECONDS = 5.0

_in_use: dict[str, "Checkpoint"] = {}


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], work: Work) -> None:
        self.path = os.fspath(path)
        self._scenario_count = len(work.arguments)
        pairs = zip(work.names, work.arguments, strict=True)
        self._scenarios = [[str(name), digest(arguments)] for name, arguments in pairs] if work.has_scenarios else None
        self._header = {"kind": KIND, "format": FORMAT, "seed": str(work.seed), "scenarios": self._scenarios}
        self._synced = time.monotonic()

    def __enter__(self) -> "Checkpoint":
        # The system's lock does not keep two threads of one process apart.
        self._real_path = os.path.realpath(self.path)
        if _in_use.setdefault(self._real_path, self) is not self:
            raise ValueError(f"another thread is using the checkpoint {self.path}")
        try:
            self._file = open(self.path, "a+b")
        except BaseException:
            del _in_use[self._real_path]
            raise
        return self

    def __exit__(self, *_: object) -> None:
        del _in_use[self._real_path]
        self._file.close()

    def read(self) -> list[Batch]:
        """The batches that were kept. It refuses the file of another study, and leaves that as it is."""
        self._lock()
        self._file.seek(0)
        header = self._file.readline(1 << 24)
        # A study that got no further than its first line has nothing to lose.
        if not self._file.peek(1) and (header.startswith(START) or START.startswith(header)):
            self._file.truncate(0)
            self._append(_line(self._header))
            return []
        self._check(header)
        batches = []
        whole_bytes = len(header)
        for number, line in enumerate(self._file, 2):
            if line.endswith(b"\n"):
                batches.append(self._batch_of(number, line))
                whole_bytes += len(line)
        self._file.truncate(whole_bytes)
        return batches

    def write(self, batch: Batch) -> None:
        values = {name: batch.values[:, :, place].tolist() for place, name in enumerate(batch.outputs)}
        self._append(_line({"first": batch.first, "values": values, "crc32": _checksum(batch)}))

    def refusal(self, reason: str) -> ValueError:
        return ValueError(f"the checkpoint {self.path} {reason}; name another file, or delete it to start afresh")

    def _append(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _lock(self) -> None:
        """This kind of lock does not pass to forked workers, which may outlive a killed study."""
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            # Some shared file systems have no locks at all.
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise ValueError(f"another process is using the checkpoint {self.path}") from None

    def _check(self, line: bytes) -> None:
        header: Any = None
        with contextlib.suppress(ValueError, RecursionError):
            header = json.loads(line)
        if not (isinstance(header, dict) and header.get("kind") == KIND and line.endswith(b"\n")):
            raise ValueError(f"{self.path} is not a checkpoint of replicate; name another file")
        if header.get("format") != FORMAT:
            raise self.refusal(f"has the format {header.get('format')}, and this release reads only {FORMAT}")
        if header.get("seed") != self._header["seed"]:
            raise self.refusal(f"is of the seed {header.get('seed')}, not {self._header['seed']}")
        if header.get("scenarios") != self._header["scenarios"]:
            kept = header.get("scenarios")
            changed = [each[0] for each in self._scenarios or [] if not isinstance(kept, list) or each not in kept]
            how = f"these are new or changed: {', '.join(changed)}" if changed else "it has more, or another order"
            raise self.refusal(f"is of other scenarios ({how})")

    def _batch_of(self, number: int, line: bytes) -> Batch:
        with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            fields = json.loads(line)
            values = np.stack([np.array(each, np.float64) for each in fields["values"].values()], 2)
            batch = Batch(fields["first"], tuple(fields["values"]), values)
            if values.ndim == 3 and values.shape[1] == self._scenario_count and fields["crc32"] == _checksum(batch):
                return batch
        raise ValueError(
            f"line {number} of the checkpoint {self.path} is damaged; delete that line, and its replications run again"
        )


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n"


def _checksum(batch: Batch) -> int:
    return zlib.crc32(batch.values.astype("<f8").tobytes(), zlib.crc32(repr(batch.first).encode()))
