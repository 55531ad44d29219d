"""Solves the DICE project's performance models as they stand, and compares with queueing formulas.

Usage: workloads.py BINARY FOLDER, where FOLDER holds `papyrus/dice-posidonia.uml` and
`papyrus/dice-throughput/model.uml`. The models' times are in seconds, and the results in hours.
"""

import json
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

BINARY, FOLDER = sys.argv[1], Path(sys.argv[2]) / "papyrus"
HOUR = 3600.0


@dataclass(frozen=True)
class Time:
    """The first two moments of a random time."""

    mean: float
    square: float

    def __add__(self, other: "Time") -> "Time":
        square = self.square + 2 * self.mean * other.mean + other.square
        return Time(self.mean + other.mean, square)

    def with_chance(self, chance: float) -> "Time":
        return Time(chance * self.mean, chance * self.square)

    def looped(self, chance: float) -> "Time":
        """Taken again and again, each time with this chance."""
        rounds = chance / (1 - chance)
        mean = rounds * self.mean
        return Time(mean, rounds * self.square + 2 * mean**2)


def exponential(mean: float) -> Time:
    return Time(mean, 2 * mean**2)


def later(a: float, b: float) -> Time:
    """Of two exponential times."""
    earlier = a * b / (a + b)
    return Time(a + b - earlier, 2 * (a**2 + b**2 - earlier**2))


def mg1(rate: float, service: Time) -> float:
    """The mean response time of one server, by the Pollaczek-Khinchine formula."""
    return service.mean + rate * service.square / (2 * (1 - rate * service.mean))


def mmc(rate: float, mean: float, servers: int) -> float:
    """The mean response time of several exponential servers, by Erlang's C formula."""
    load, blocking = rate * mean, 1.0
    for count in range(1, servers + 1):
        blocking = load * blocking / (count + load * blocking)
    waiting = blocking / (1 - load / servers * (1 - blocking))
    return mean + waiting * mean / (servers - load)


def analyze(model: str, values: dict[str, float]) -> subprocess.CompletedProcess[str]:
    settings = [f"--set={name}={value}" for name, value in values.items()]
    command = [BINARY, "analyze", str(FOLDER / model), "--format=json", *settings]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def expect(model: str, values: dict[str, float], wanted: dict[str, float]) -> None:
    done = analyze(model, values)
    assert done.returncode == 0, done.stderr
    measures = json.loads(done.stdout)["measures"]
    for name, want in wanted.items():
        got = measures[name]
        assert got["method"] == "exact", f"{model}: {name} is not exact"
        close = math.isclose(got["value"], want, rel_tol=1e-8)
        assert close, f"{model} with {values}: {name} is {got['value']}, not {want}"
    print(f"ok  {model}: {', '.join(wanted)}")


def throughput_example() -> None:
    """A1, then A2 beside A3, all on one of `threads` threads."""
    model, rate = "dice-throughput/model.uml", 0.2
    times = {"a1": 1.0, "a2": 0.5, "a3": 1.5}
    service = exponential(1.0) + later(0.5, 1.5)
    for threads in (1, 3):
        wanted = {
            "throughput": rate * HOUR,
            "utilization": rate * service.mean / threads,
        }
        if threads == 1:
            wanted["response_time"] = mg1(rate, service) / HOUR
        expect(model, {**times, "rate": rate, "threads": threads}, wanted)

    expect(
        model,
        {"a1": 2, "a2": 0, "a3": 0, "rate": 1, "threads": 3},
        {"response_time": mmc(1, 2, 3) / HOUR},
    )

    # With the values that it ships with, two threads serve 0.8 of 1 request a second.
    done = analyze(model, {"a1": 1, "a2": 1, "a3": 1, "rate": 1, "threads": 2})
    assert done.returncode == 3, done.stdout
    assert "overloaded" in done.stderr, done.stderr
    print(f"ok  {model}: overloaded with its own values")


POSIDONIA = {
    "rateArr": 3.0,
    "handle": 4.0,  # milliseconds
    "timeUpdate": 0.01,
    "timeRuleX": 0.02,
    "timeUpdate2": 0.005,
    "timeRuleY": 0.03,
    "timePubEv": 0.015,
    "timeFire": 0.025,
    "timeHandle": 0.012,
    "timeToAdd": 0.04,
    "pbActLoop": 0.3,
    "pbFire": 0.6,
    "pbAct2": 0.5,
    "pbActLoop2": 0.4,
    "pbPubEv": 0.7,
    "arrRateP": 5.0,
    "parser": 0.02,
    "adapt": 0.03,
    "postProc": 0.05,
}


def posidonia() -> None:
    """Three scenarios, each an analysis of its own, on the pools `cep` and `aisParser`."""
    values = POSIDONIA
    time = {name: exponential(value) for name, value in values.items()}
    activation = time["timeRuleY"].looped(values["pbActLoop2"])
    activation += time["timePubEv"].with_chance(values["pbPubEv"])
    firing = activation.with_chance(values["pbAct2"]) + time["timeFire"]
    detailed = exponential(values["handle"] / 1000) + time["timeUpdate"]
    detailed += time["timeRuleX"].looped(values["pbActLoop"]) + time["timeUpdate2"]
    detailed += firing.with_chance(values["pbFire"]) + time["timeHandle"]
    overview = time["timeToAdd"] + time["timeUpdate"]
    overview += (time["timeFire"] + time["timeUpdate2"]).with_chance(values["pbFire"])
    parsing = time["parser"] + time["adapt"] + time["postProc"]

    for cep, parsers in ((1, 1), (2, 3)):
        wanted = {
            "XCep": values["rateArr"] * HOUR,
            "UCep": values["rateArr"] * detailed.mean / cep,
            "XParser": values["arrRateP"] * HOUR,
            "UParser": values["arrRateP"] * parsing.mean / parsers,
        }
        if cep == 1:
            wanted["RT"] = mg1(values["rateArr"], detailed) / HOUR
            wanted["RTCep"] = mg1(values["rateArr"], overview) / HOUR
            wanted["RTParser"] = mg1(values["arrRateP"], parsing) / HOUR
        pools = {"cep": cep, "aisParser": parsers}
        expect("dice-posidonia.uml", {**values, **pools}, wanted)


throughput_example()
posidonia()
