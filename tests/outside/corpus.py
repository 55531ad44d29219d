"""Runs the compiler on other people's exports.

Usage: corpus.py BINARY FOLDER, where FOLDER holds `corpus/SOURCES.tsv` and `vsl-samples.tsv`.
"""

import csv
import io
import json
import math
import re
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape, quoteattr

BINARY, FOLDER = sys.argv[1], Path(sys.argv[2])
CORPUS = FOLDER / "corpus"


def run(*arguments: object) -> subprocess.CompletedProcess[str]:
    command = [BINARY, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=False)
    assert done.returncode in (0, 1), f"{command}: {done.stderr}"
    return done


def check(*arguments: object) -> Any:
    return json.loads(run("check", *arguments, "--format", "json").stdout)


def measure(name: str, *arguments: object) -> float:
    done = run("analyze", *arguments, "--format", "json")
    assert done.returncode == 0, done.stderr
    return float(json.loads(done.stdout)["measures"][name]["value"])


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


# Every file is read, or named for what it is.

DIALECTS = {
    "ea": "Enterprise Architect",
    "miwg": "standard XMI",
    "visual-paradigm": "Visual Paradigm",
}
REFUSED = {"Astah": "XMI 1.x", "SysML v2": "SysML v2", "DICE Simulation": "no UML"}


def read_every_file(scratch: Path) -> None:
    models = 0
    for row in table(CORPUS / "SOURCES.tsv"):
        if row["file"].endswith(".pnml"):
            continue
        path = CORPUS / row["file"]
        found = check(path)
        if refusal := next(
            (words for tool, words in REFUSED.items() if row["tool"].startswith(tool)),
            None,
        ):
            [fault] = found["diagnostics"]
            assert refusal in fault["message"] and fault["hint"], (path, fault)
            continue
        folder = row["file"].split("/")[0]
        assert DIALECTS.get(folder, folder).lower() in found["dialect"].lower(), (
            path,
            found["dialect"],
        )
        assert found["counts"] == {key: int(row[key]) for key in found["counts"]}, (
            path,
            found["counts"],
        )
        assert all(each["line"] for each in found["diagnostics"] if each["severity"] != "note"), path

        sheet = scratch / "unchanged.csv"
        assert run("sheet", path, "-o", sheet).returncode == 0, path
        before, after = (
            Counter(each["code"] for each in result["diagnostics"] if each["severity"] == "error")
            for result in (found, check(path, "--sheet", sheet))
        )
        assert before == after, f"{path}: its own sheet changes {before} to {after}"
        models += 1
    print(f"{models} models have the listed counts, and read their own sheets back")


# Real state machines, filled in through the sheet, against a Markov chain built here from the XML.

MACHINES = {
    "papyrus/jasa-ecs/ECS.uml": "GreenhouseController",
    "magicdraw/smav.mdzip": "Controller State Machine",
    "ea/etcs-radio.xml": "EA_StateMachine1",
}


def mean_hours(source: str, target: str) -> int:
    return 1 + zlib.crc32(f"{source}>{target}".encode()) % 97


def is_available(state: str) -> bool:
    return zlib.crc32(state.encode()) % 3 > 0


def filled_in(sheet: str, machine: str) -> Iterator[list[str]]:
    for element, annotation, value in csv.reader(io.StringIO(sheet.lstrip("\ufeff"))):
        name = element.split(" (")[0].split(".")[-1]
        if element.startswith(f"{machine}."):
            if annotation == "available":
                value = str(is_available(name))
            elif annotation == "hostDemand" and "->" in name:
                value = f"(exp({mean_hours(*name.split('->'))}), h)"
            elif annotation == "guard":
                value = "none"
        yield [element, annotation, value]


def xmi(element: Element, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), "")


def exact_availability(path: Path, name: str) -> Fraction:
    """For a machine of nested states, without orthogonal regions, whose times are all exponential."""
    is_archive = zipfile.is_zipfile(path)
    xml = zipfile.ZipFile(path).read("com.nomagic.magicdraw.uml_model.model") if is_archive else path.read_bytes()
    elements = ElementTree.fromstring(xml).iter()
    machine = next(each for each in elements if (xmi(each, "type"), each.get("name")) == ("uml:StateMachine", name))
    vertices = {xmi(vertex, "id"): vertex for vertex in machine.iter("subvertex")}
    arrows = [(vertices[each.attrib["source"]], vertices[each.attrib["target"]]) for each in machine.iter("transition")]

    def leaves(state: Element) -> list[Element]:
        inner = (each for each in state.iter("subvertex") if xmi(each, "type") == "uml:State")
        return [each for each in inner if each.find("region/subvertex") is None]

    def entered(state: Element) -> Element:
        initial = [each for each in state.findall("region/subvertex") if xmi(each, "type") == "uml:Pseudostate"]
        return entered(next(target for source, target in arrows if source in initial)) if initial else state

    states = leaves(machine)
    # Row i is the balance of state i. The last is replaced: the probabilities sum to one.
    rows = [[Fraction(0)] * (len(states) + 1) for _ in states]
    for source, target in arrows:
        for leaf in leaves(source):
            rate = Fraction(1, mean_hours(source.attrib["name"], target.attrib["name"]))
            rows[states.index(leaf)][states.index(leaf)] -= rate
            rows[states.index(entered(target))][states.index(leaf)] += rate
    rows[-1] = [Fraction(1)] * (len(states) + 1)
    for column in range(len(states)):
        rows[column:] = sorted(rows[column:], key=lambda row: row[column] == 0)
        pivot = [cell / rows[column][column] for cell in rows[column]]
        rows = [[a - row[column] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[column] = pivot
    shares = zip(states, rows, strict=True)
    return sum(
        (row[-1] for state, row in shares if is_available(state.attrib["name"])),
        Fraction(0),
    )


def analyse_real_machines(scratch: Path) -> None:
    for file, machine in MACHINES.items():
        path, sheet = CORPUS / file, scratch / "filled.csv"
        with sheet.open("w", encoding="utf-16", newline="") as out:
            csv.writer(out, delimiter="\t").writerows(filled_in(run("sheet", path).stdout, machine))
        got, want = (
            measure("availability", path, "--sheet", sheet),
            exact_availability(path, machine),
        )
        assert 0 < want < 1 and math.isclose(got, want, rel_tol=1e-9), (
            file,
            got,
            float(want),
        )
        print(f"{file}: availability {got:.12f}, as its chain gives")


# Each spelling of a value, on a small service and a node that can fail.

SERVICE = """<xmi:XMI xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:P="urn:profile"
xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML"><uml:Model xmi:id="model" name="Sample">
<packagedElement xmi:type="uml:Class" xmi:id="node" name="Node"/>
<packagedElement xmi:type="uml:Activity" xmi:id="service" name="Service">
<node xmi:type="uml:InitialNode" xmi:id="start"/><node xmi:type="uml:OpaqueAction" xmi:id="step" name="step"/>
<node xmi:type="uml:DecisionNode" xmi:id="choice"/><node xmi:type="uml:ActivityFinalNode" xmi:id="end"/>
<edge xmi:type="uml:ControlFlow" source="start" target="step"/>
<edge xmi:type="uml:ControlFlow" source="step" target="choice"/>
<edge xmi:type="uml:ControlFlow" xmi:id="one" source="choice" target="end"/>
<edge xmi:type="uml:ControlFlow" xmi:id="other" source="choice" target="end"/>
</packagedElement>{notes}</uml:Model>
{application}
</xmi:XMI>"""
PARAMETER = 0.25
HOURS = {"h": 1.0, "s": 1 / 3600, "ms": 1 / 3_600_000}
# The tags that have a sample which cannot be used, and the diagnostic that says why.
EXPLAINED = {
    "failure": "invalid-tag",
    "hostDemandOps": "invalid-tag",
    "servCount": "invalid-tag",
    "respT": "invalid-tag",
    "throughput": "invalid-tag",
    "priority": "invalid-value",
    "pattern": "out-of-range wrong-unit",
    "context": "unused-parameter",
}


def site(stereotype: str, tag: str) -> str:
    if tag in ("prob", "priority"):
        return "one"
    if tag == "pattern":
        return "start"
    if re.search("Scenario|Context|Service", stereotype):
        return "service"
    return "step" if re.search("Step|Operation|Bolt|Spout|Usage", stereotype) else "node"


def number_in(text: str) -> float:
    """The value of a sample in hours, by patterns that share nothing with the compiler's grammar."""
    named = re.search(r"(?:expr|value)=(.*?)(,|\)$)", text)
    arithmetic = re.sub(r"\$\w+", str(PARAMETER), named[1] if named else text.strip("()").split(",")[0])
    assert re.fullmatch(r"[-+*/().\d\s]+", arithmetic), text
    unit = re.search(r"(?:unit=|, )(h|s|ms)\b", text)
    return float(eval(arithmetic)) * HOURS[unit[1] if unit else "h"]


def sample_model(row: dict[str, str], text: str) -> str:
    stereotype, tag = row["stereotype"], row["tag"]
    *outer, inner = tag.split("/")
    attribute, child = (
        (f" {inner}={quoteattr(text)}", "")
        if "attribute" in row["xml_form"]
        else ("", f"<{inner}>{escape(text)}</{inner}>")
    )
    if outer:
        attribute, child = "", f"<{outer[0]}{attribute}>{child}</{outer[0]}>"
    base = site(stereotype, tag)
    chance = number_in(text) if tag == "prob" and text and -1 < number_in(text) <= 1 else 0.5
    defaults = {
        ("node", "MTTF"): "1 h",
        ("node", "MTTR"): "1 h",
        ("start", "pattern"): "closed(population=1)",
        ("step", "hostDemand"): "1 h",
        ("one", "prob"): "0.5",
        ("other", "prob"): repr(1 - chance),
    }
    notes = (
        f'<ownedComment annotatedElement="{element}" body="{{{name} = {value}}}"/>'
        for (element, name), value in defaults.items()
        if (element, name) != (base, inner) or not text
    )
    application = f'<P:{stereotype} base_Element="{base}"{attribute}>{child}</P:{stereotype}>'
    return SERVICE.format(notes="".join(notes), application=application)


def read_every_spelling(scratch: Path) -> None:
    outcomes: Counter[str] = Counter()
    for row in table(FOLDER / "vsl-samples.tsv"):
        tag, text, path = (
            row["tag"],
            row["raw_value"].replace("\\n", "\n"),
            scratch / "sample.uml",
        )
        path.write_text(sample_model(row, text), encoding="utf-8")
        names = set() if tag == "context" or "calc" in text else set(re.findall(r"\$(\w+)", text))
        # Counts must be whole, and a rare visit leaves a probability within its range.
        value = 4 if tag in ("pattern", "poolSize", "resMult") or "Repetitions" in text else PARAMETER
        options = [f"--set={name}={value}" for name in names]
        if tag == "prob" and value != PARAMETER:
            path.write_text(sample_model(row, re.sub(r"\$\w+", str(value), text)), encoding="utf-8")
            options = []
        faults = [each for each in check(path, *options)["diagnostics"] if each["severity"] != "note"]
        for fault in faults:
            assert fault["code"] in f"no-effect {EXPLAINED.get(tag)}".split() and fault["hint"], (row, fault)
        if {fault["code"] for fault in faults} - {"no-effect", "unused-parameter"}:
            print(f"  «{row['stereotype']}» {faults[0]['message']}")
            outcomes["explained"] += 1
            continue
        outcomes["understood"] += 1
        if text and "calc" not in text and tag in ("hostDemand", "failure/MTTF", "repair/MTTR"):
            hours = number_in(text)
            name, want = {
                "hostDemand": ("throughput", 1 / hours),
                "failure/MTTF": ("availability", hours / (hours + 1)),
                "repair/MTTR": ("availability", 1 / (hours + 1)),
            }[tag]
            assert math.isclose(measure(name, path, *options), want, rel_tol=1e-9), row
            outcomes["of which are times, and give the right result"] += 1
    print(
        "Spellings:",
        ", ".join(f"{count} {outcome}" for outcome, count in sorted(outcomes.items(), reverse=True)),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        read_every_file(Path(folder))
        analyse_real_machines(Path(folder))
        read_every_spelling(Path(folder))
