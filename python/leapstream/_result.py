"""What a job returns."""

import json
from types import SimpleNamespace
from typing import Any

from ._warnings import warn


class JobWarning(UserWarning):
    """Something about a job is unwise, or its result is doubtful."""


class Result(SimpleNamespace):
    """The result of a job. Its attributes are the keys of `result` in the program's JSON report.

    `job` holds the settings, and `run` tells where and how long the job ran. `str` gives the text that the
    program prints. A figure that is not finite is None.
    """

    def __init__(self, report: str, text: str) -> None:
        parsed = json.loads(report, object_hook=lambda fields: SimpleNamespace(**fields))
        super().__init__(**vars(parsed.result))
        self.job = getattr(parsed, "job", None)
        self.run = getattr(parsed, "run", None)
        self._report = report
        self._text = text

    def to_json(self) -> str:
        """The report, which `verify` and the program's `verify` repeat."""
        return self._report

    def _figures(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("job", "run", "_report", "_text")}

    def __eq__(self, other: object) -> bool:
        """Whether the figures are the same, wherever they were computed."""
        return isinstance(other, Result) and self._figures() == other._figures()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._report, self._text)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        """The single figures. The lists can be long, so only their lengths are shown."""
        shown = (
            f"{key}=[{len(value)} items]" if isinstance(value, list) else f"{key}={value!r}"
            for key, value in self._figures().items()
        )
        return f"Result({', '.join(shown)})"


def reported(outcome: tuple[str, str]) -> Result:
    """The result of a native job. Its warnings are raised."""
    result = Result(*outcome)
    for warning in getattr(result.run, "warnings", []):
        warn(warning, JobWarning)
    return result
