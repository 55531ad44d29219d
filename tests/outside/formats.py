"""Other programs judge the nets that we write, and other tools' files judge our readers.

Usage: formats.py BINARY SAMPLES [PART...]

The parts are storm, schemas, stand-ins and samples; all run by default. SAMPLES holds the formats' schemas, real nets
and published results. requirements.txt lists what this needs from PyPI; it also needs a C compiler.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import random_nets
import stand_ins
from lxml import etree
from stand_ins import Json, Values

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
TOLERANCE = 1e-9
RANDOM_NETS, RANDOM_MODELS = 30, 8

# These options keep Storm quick. Where too few instances are left to be available, a measure counts them instead.
SMALLER = {
    "web-server": "--set web.multiplicity=2 --set web.required=1",
    "auto-scaling-one-zone": "--set web1.multiplicity=1 --set WebInstance.Max=2 --measure webs=E{#web1}",
    "auto-scaling-two-zones": "--set web1.multiplicity=1 --set web2.multiplicity=1 --set WebInstance.Max=1 "
    "--measure webs=E{#web1+#web2}",
    "disaster-recovery": "--set web1.multiplicity=1 --set web1.required=1 "
    "--set web2.multiplicity=1 --set web2.required=1",
}
# Storm builds the product of all the groups, which for these has from 10^4 to 10^191 states.
BY_GROUP = ["cloudlet", "fleet", "home-surveillance", "shared-feeds"]

Check = tuple[str, Callable[[], None]]


def run(*arguments: str | Path) -> str:
    done = subprocess.run(
        [sys.argv[1], *arguments],
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def analyze(*arguments: str | Path) -> Values:
    measures = json.loads(run("analyze", *arguments, "--method", "exact", "--format", "json"))["measures"]
    return {name: measure["value"] for name, measure in measures.items()}


def assert_close(got: float, want: float, what: str, tolerance: float = TOLERANCE) -> None:
    assert abs(got - want) <= tolerance * abs(want) + 1e-14, f"{what} is {got!r}, not {want!r}"


@dataclass
class Case:
    """A model or a net, with the options to compile it under."""

    model: Path
    options: list[str]
    folder: Path

    def compile(self, to: str, extension: str) -> Path:
        path = Path(tempfile.mkdtemp(dir=self.folder)) / f"net.{extension}"
        run("compile", self.model, *self.options, "--to", to, "-o", path)
        return path

    def derive(self, net: Json, suffix: str = "") -> "Case":
        path = Path(tempfile.mkdtemp(dir=self.folder)) / f"{self.model.stem}{suffix}.json"
        path.write_text(json.dumps(net))
        return Case(path, [], self.folder)

    def solve(self, net: Json) -> Values:
        return analyze(self.derive(net).model)

    @cached_property
    def net(self) -> Json:
        net: Json = json.loads(self.compile("json", "json").read_text())
        return net

    @cached_property
    def expected(self) -> Values:
        values = analyze(self.model, *self.options)
        return {measure["name"]: values[measure["name"]] for measure in self.net["measures"]}

    def compare(self, got: Values, text: str) -> None:
        """Every measure is there, or the file says that it is left out."""
        for name, want in self.expected.items():
            if f"The measure `{name}` is left out" not in text:
                assert_close(got[name if name in got else re.sub(r"\W+", "_", name)], want, name)
        assert got, "no measure was compared"


def reference_cases(folder: Path, *options: str, smaller: bool) -> Iterator[Case]:
    for model in [*sorted(FIXTURES.glob("*.uml")), FIXTURES / "kanban.pnpro"]:
        settings = SMALLER.get(model.stem, "").split() if smaller else []
        measure = ["--measure", "throughput=X{arrive}"] if model.stem == "kanban" else []
        yield Case(
            model,
            [*options, *measure, *settings],
            folder,
        )


def random_cases(folder: Path) -> Iterator[Case]:
    texts = {f"net-{seed}.json": json.dumps(random_nets.net(seed)) for seed in range(RANDOM_NETS)}
    texts |= {f"model-{seed}.uml": random_nets.model(seed) for seed in range(RANDOM_MODELS)}
    for name, text in texts.items():
        (folder / name).write_text(text)
        yield Case(folder / name, [], folder)


def groups(case: Case) -> Iterator[Case]:
    """One of each size of the net's independent groups, with the mean tokens of its places as measures."""
    found: list[tuple[set[str], list[Json]]] = []
    for transition in case.net["transitions"]:
        places = {name for pair in re.findall(r'#(\w+)|"place": "(\w+)', json.dumps(transition)) for name in pair} - {
            ""
        }
        joined = [group for group in found if group[0] & places]
        found = [group for group in found if group not in joined]
        found.append(
            (
                places.union(*(it[0] for it in joined)),
                [transition, *(t for it in joined for t in it[1])],
            )
        )
    for size, (places, transitions) in {len(group[1]): group for group in found}.items():
        own = [place for place in case.net["places"] if place["name"] in places]
        measures = [{"name": f"in_{it['name']}", "formula": f"E{{#{it['name']}}}"} for it in own]
        yield case.derive(
            case.net | {"places": own, "transitions": transitions, "measures": measures},
            f"-{size}",
        )


def storm_checks(folder: Path, samples: Path) -> Iterator[Check]:
    def check(case: Case) -> None:
        files = [case.compile(to, to) for to in ("jani", "prism")]
        # In a process of its own, since Storm prints warnings and can crash.
        command: list[str | Path] = [
            sys.executable,
            Path(__file__).with_name("storm.py"),
            *files,
        ]
        done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        constants = re.findall(r"const \w+ (\w+) = (\S+);", files[1].read_text())
        parameters = {name: float(value) for name, value in constants}
        for file, result in zip(files, json.loads(done.stdout.splitlines()[-1]), strict=True):
            case.compare(
                stand_ins.with_derived(result["values"], file.read_text(), parameters),
                "",
            )
        print(
            f"  {case.model.name}: {result['states']} states, {result['method']}",
            flush=True,
        )

    cases = [
        Case(
            samples / "greatspn-pnpro/flexible-manufacturing.PNPRO",
            ["--set", "N=1", "--measure", "m=X{load}"],
            folder,
        ),
        Case(
            samples / "pnml-gspn/pipe-gspn1.xml",
            ["--measure", "m=E{#P2}", "--measure", "n=X{T1}"],
            folder,
        ),
        *random_cases(folder),
    ]
    models: list[Case] = []
    for case in reference_cases(folder, "--phases", "2", smaller=True):
        if case.model.stem == "auto-scaling-two-zones":
            case.options[1] = "1"  # With two phases, it alone takes minutes.
        models += groups(case) if case.model.stem in BY_GROUP else [case]
    yield from ((case.model.name, partial(check, case)) for case in models + cases)


def schema_checks(folder: Path, samples: Path) -> Iterator[Check]:
    # libxml2 sets up its built-in types when it first reads a schema, which two threads must not do at once.
    etree.XMLSchema(etree.parse(samples / "timenet/schema/eDSPN.xsd"))
    etree.RelaxNG(etree.parse(samples / "pnml-iso/grammar/ptnet.pntd"))

    def check(case: Case) -> None:
        timenet = etree.XMLSchema(etree.parse(samples / "timenet/schema/eDSPN.xsd"))
        timenet.assertValid(etree.parse(case.compile("timenet", "xml")))
        # No schema of the legacy format was found. It differs in its namespace and in one attribute.
        legacy = case.compile("timenet-legacy", "xml").read_bytes().replace(b' DTSPNpriority="1"', b"")
        timenet.assertValid(etree.fromstring(legacy.replace(b"pdv.cs.tu-berlin.de/TimeNET", b"timenet.tu-ilmenau.de")))
        pnml = etree.RelaxNG(etree.parse(samples / "pnml-iso/grammar/ptnet.pntd"))
        pnml.assertValid(etree.parse(case.compile("pnml", "pnml")))
        for to in ("pnpro", "svg"):
            etree.parse(case.compile(to, to))
        stand_ins.compile_cspl(case.compile("spnp", "c"))

    for case in [
        *reference_cases(folder, smaller=False),
        *list(random_cases(folder))[::4],
    ]:
        yield case.model.name, partial(check, case)


def stand_in_checks(folder: Path) -> Iterator[Check]:
    def check(case: Case, with_cspl: bool) -> None:
        script = case.compile("mercury", "mry").read_text()
        case.compare(stand_ins.mercury(script, case.solve), script)
        path = case.compile("greatspn", "net")
        values = stand_ins.greatspn(path.read_text(), path.with_suffix(".def").read_text(), case.solve)
        case.compare(values, path.read_text())
        if with_cspl:
            path = case.compile("spnp", "c")
            case.compare(stand_ins.cspl(path), path.read_text())

    for case in reference_cases(folder, smaller=True):
        yield case.model.name, partial(check, case, False)
    yield from ((case.model.name, partial(check, case, True)) for case in random_cases(folder))


def published(samples: Path, benchmark: str) -> tuple[int, Values]:
    """The number of states and the results of a QVBS benchmark, at its smallest size."""
    index = json.loads((samples / f"qvbs-results/{benchmark}.json").read_text(encoding="utf-8-sig"))
    smallest = index["files"][0]["open-parameter-values"][0]
    results = {it["property"]: it["value"] for it in smallest.get("results", [])}
    return smallest["states"][0]["number"], {k: it["approx"] for k, it in results.items() if isinstance(it, dict)}


def time_to_reach(case: Case, goal: str) -> float:
    """The mean time to a condition is that between the restarts of a net that starts afresh whenever it holds."""
    places = case.net["places"]
    restart: Json = {
        "name": "restart",
        "kind": "immediate",
        "priority": 99,
        "guard": goal,
    }
    restart["inputs"] = [{"place": it["name"], "multiplicity": f"#{it['name']}"} for it in places]
    restart["outputs"] = [{"place": it["name"], "multiplicity": it["initial"]} for it in places]
    measures = [{"name": "time", "formula": "1 / X{restart}"}]
    return case.solve(case.net | {"transitions": [*case.net["transitions"], restart], "measures": measures})["time"]


def sample_checks(folder: Path, samples: Path) -> Iterator[Check]:
    def properties(case: Case, benchmark: str) -> tuple[Json, Values]:
        found, (states, results) = (
            json.loads(run("properties", case.model, *case.options, "--format", "json")),
            published(samples, benchmark),
        )
        assert [group["markings"] for group in found["groups"]] == [states], found["groups"]
        return found, results

    def kanban() -> None:
        case = Case(FIXTURES / "kanban.pnpro", [], folder)
        assert_close(
            analyze(case.model)["X{arrive}"],
            properties(case, "kanban")[1]["throughput"],
            "throughput",
            1e-12,
        )

    def philosophers() -> None:
        case = Case(samples / "greatspn-pnpro/philosophers.4.PNPRO", [], folder)
        found, results = properties(case, "philosophers")
        assert found["deadlock_free"] is False and found["conservative"] is True
        blocked = (" or ".join(f"#{arc['place']} = 0" for arc in it["inputs"]) for it in case.net["transitions"])
        assert_close(
            time_to_reach(case, " and ".join(f"({it})" for it in blocked)),
            results["MinExpTimeDeadlock"],
            "time",
        )

    def readers_and_writers() -> None:
        case = Case(samples / "greatspn-pnpro/readers-writers.pnpro", ["--set", "K=5"], folder)
        want = published(samples, "readers-writers")[1]["exp_time_many_requests"]
        assert_close(time_to_reach(case, "#p_lan_w + #p_w + #p_lan_r + #p_r > 4"), want, "time")

    def opens(path: Path) -> None:
        """Each net of a file is read and can be drawn, or is refused for a reason that is true of it."""
        nets = [it.get("name", "") for it in etree.parse(path).iter("gspn")]
        for root in nets or [""]:
            command = [
                sys.argv[1],
                "compile",
                str(path),
                "--to",
                "svg",
                *(["--root", root] if root else []),
            ]
            done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
            reasons = "coloured nets|fluid nets|unset-parameter|distribution|FN:"
            assert done.returncode == 0 or done.returncode == 1 and re.search(reasons, done.stderr), root + done.stderr

    yield from ((check.__name__, check) for check in (kanban, philosophers, readers_and_writers))
    for pattern in (
        "greatspn-pnpro/*",
        "pnml-gspn/*",
        "pnml-iso/*.pnml",
        "timenet/*.xml",
    ):
        yield from ((path.name, partial(opens, path)) for path in sorted(samples.glob(pattern)))


def attempt(check: Check) -> bool:
    name, test = check
    start = time.monotonic()
    try:
        test()
    except (
        AssertionError,
        ArithmeticError,
        LookupError,
        etree.LxmlError,
        subprocess.SubprocessError,
    ) as error:
        print(f"FAILED {name}: {type(error).__name__}: {str(error)[-600:]}", flush=True)
        return False
    if (seconds := time.monotonic() - start) > 10:
        print(f"{name} took {seconds:.0f} s", flush=True)
    return True


def main() -> int:
    samples, passed = Path(sys.argv[2]), True
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        parts = {
            "storm": storm_checks(Path(name), samples),
            "schemas": schema_checks(Path(name), samples),
            "stand-ins": stand_in_checks(Path(name)),
            "samples": sample_checks(Path(name), samples),
        }
        for part in sys.argv[3:] or parts:
            results = list(pool.map(attempt, list(parts[part])))
            print(f"{part}: {sum(results)} of {len(results)} passed", flush=True)
            passed &= all(results)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
