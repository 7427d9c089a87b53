"""What a worker can compute, as plain data that survives the trip through the browser and into a new process."""

import hashlib
import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from stockstatus import library
from stockstatus.core.errors import InputError
from stockstatus.core.locations import code_version
from stockstatus.diagnostics.profile import Profile, profile
from stockstatus.diagnostics.retrospective import Retrospective, retrospective
from stockstatus.diagnostics.robustness import Robustness, robustness
from stockstatus.fitting import Fit
from stockstatus.models.protocol import Estimates
from stockstatus.resampling import Draws, Progress, resample
from stockstatus.results import plain
from stockstatus.scenario import Scenario, as_text, fit_settings, resolve
from stockstatus.verification import COLUMNS, compare

T = TypeVar("T")

MOST_REPLICATES = 20_000


@dataclass(frozen=True)
class Kind(Generic[T]):
    """One kind of task. Results are stored as arrays and JSON, never as pickles."""

    name: str
    label: str
    compute: Callable[[Fit, Mapping[str, Any], Progress], T]
    pack: Callable[[T], bytes]
    unpack: Callable[[bytes], T]


@dataclass(frozen=True, eq=False)
class Task(Generic[T]):
    kind: Kind[T]
    scenario: Scenario
    arguments: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """Changes with the data, the settings, the arguments and the library's code, and with nothing else."""
        scenario = self.scenario
        parts = [self.kind.name, scenario.stock.fingerprint, scenario.run, scenario.model, code_version()]
        described = json.dumps([*parts, fit_settings(scenario.settings), self.arguments], sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()

    def to_plain(self) -> dict[str, Any]:
        scenario = self.scenario
        return {
            "key": self.key,
            "kind": self.kind.name,
            "stock": scenario.stock.id,
            "run": scenario.run,
            "model": scenario.model,
            "changes": {key: as_text(value) for key, value in scenario.changes.items()},
            "arguments": dict(self.arguments),
        }

    @staticmethod
    def from_plain(given: Mapping[str, Any]) -> "Task[Any]":
        stock = library.load_id(given["stock"])
        scenario = resolve(stock, run=given["run"], model=given["model"], changes=given["changes"])
        task = Task(KINDS[given["kind"]], scenario, given["arguments"])
        if task.key != given["key"]:
            raise InputError("The stock's files have changed since the page was drawn, or differ on this worker.")
        return task


def _bootstrap(fit: Fit, arguments: Mapping[str, Any], progress: Progress) -> Draws:
    if arguments["replicates"] > MOST_REPLICATES:
        raise InputError(f"The dashboard runs at most {MOST_REPLICATES:,} replicates. For more, use the command line.")
    return resample(fit, arguments["replicates"], arguments["seed"], progress=progress)


def _pack_draws(draws: Draws) -> bytes:
    content = io.BytesIO()
    counts = np.array([draws.replicates, draws.seed, draws.on_bound])
    np.savez(content, allow_pickle=False, _counts=counts, **draws.estimates.arrays)
    return content.getvalue()


def _unpack_draws(content: bytes) -> Draws:
    arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    counts = arrays.pop("_counts").tolist()
    return Draws(Estimates(arrays), *counts)


BOOTSTRAP = Kind("bootstrap", "Bootstrap", _bootstrap, _pack_draws, _unpack_draws)


@dataclass(frozen=True, eq=False)
class Verification:
    comparisons: pd.DataFrame


def _verify(fit: Fit, progress: Progress) -> Verification:
    return Verification(
        pd.DataFrame(compare(fit.scenario.stock, progress), columns=COLUMNS).astype({"worst_year": "Int64"})
    )


def _of_tables(name: str, label: str, record: Callable[..., T], compute: Callable[..., T]) -> Kind[T]:
    """A kind whose result is a dataclass of tables and plain values."""

    def pack(found: T) -> bytes:
        fields = {
            key: {"columns": plain(value.to_dict("list")), "types": value.dtypes.astype(str).to_dict()}
            if isinstance(value, pd.DataFrame)
            else {"value": value}
            for key, value in vars(found).items()
        }
        return json.dumps(fields).encode()

    def unpack(content: bytes) -> T:
        fields = json.loads(content).items()
        return record(
            **{
                key: one["value"] if "value" in one else pd.DataFrame(one["columns"]).astype(one["types"])
                for key, one in fields
            }
        )

    return Kind(
        name, label, lambda fit, arguments, progress: compute(fit, **arguments, progress=progress), pack, unpack
    )


RETROSPECTIVE = _of_tables("retrospective", "Retrospective", Retrospective, retrospective)
PROFILE = _of_tables("profile", "Profile", Profile, profile)
ROBUSTNESS = _of_tables("robustness", "Robustness", Robustness, robustness)
VERIFICATION = _of_tables("verification", "Verification", Verification, _verify)

KINDS: dict[str, Kind[Any]] = {
    kind.name: kind for kind in (BOOTSTRAP, RETROSPECTIVE, PROFILE, ROBUSTNESS, VERIFICATION)
}
