"""Every state machine and activity of real exports compiles once a sheet supplies its times, or is refused for a
reason that is true of the file.

Usage: behaviours.py BINARY CORPUS

The behaviours are found by reading the XML here, and each is compiled alone, with `--root`. The sheet is the one that
`sheet` writes, filled in as a designer would: a mean time wherever one is asked for, every state available, and the
guards, which are prose or code, cleared. A net must have something for each innermost state and each action.
"""

import csv
import io
import json
import subprocess
import sys
import tempfile
import xml.parsers.expat
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

# For a file and the id of a behaviour: the codes of its errors, and what is wrong with it in the file.
REFUSED: dict[tuple[str, str], tuple[list[str], str]] = {
    ("papyrus/sysml16-tsat.uml", "_DtjKsIgsEeyZnaV9wiQPVw"): (
        ["ill-formed"],
        "it has states, but no transition",
    ),
    ("papyrus/sysml16-tsat.uml", "_b80QkFhUEeyvNLF48Hn8sw"): (
        ["ill-formed"],
        "that machine is a do behaviour in it",
    ),
    ("papyrus/dice-spark-mttf.uml", "_WuYo8DlXEeaE4deiM0Jlvg"): (
        ["conflicting-values"],
        "two stereotypes give its resource different MTTFs",
    ),
    ("ea/all-diagrams.xmi", "EAID_SM000001_440C_409d_9919_D256B17FA4BC"): (
        ["no-initial-state"],
        "a transition enters a composite state that has two substates in one region and no initial one",
    ),
    ("visual-paradigm/all-diagrams.xmi", "dYhlstKAU0xuAwe6_stateMachine_id"): (
        ["ill-formed"],
        "it has an initial and a final state, but no transition",
    ),
    ("visual-paradigm/all-diagrams.xmi", "stateMachine_id"): (
        ["ill-formed"],
        "that machine is a submachine of it, and its join joins pseudostates",
    ),
    ("visual-paradigm/all-diagrams.xmi", "activity_id"): (
        ["unsupported"],
        "an edge has the weight 1000",
    ),
    ("miwg/tc7-state-machines.xmi", "_wxxN1QnKEd-7q9fQ6Ry6CA"): (
        ["no-initial-state"],
        "a submachine with two entry points and no initial state, which compiles where it is used",
    ),
}
MEAN_TIME = "(exp(2), h)"
MACHINES = ("StateMachine", "ProtocolStateMachine")


@dataclass
class Element:
    metaclass: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)

    def contents(self) -> list["Element"]:
        """What it owns at any depth, short of other behaviours."""
        own = [child for child in self.children if not child.is_behavior()]
        return own + [inner for child in own for inner in child.contents()]

    def behaviors(self) -> list["Element"]:
        return [self] * self.is_behavior() + [inner for child in self.children for inner in child.behaviors()]

    def is_behavior(self) -> bool:
        return self.metaclass in (*MACHINES, "Activity") and "xmi:id" in self.attributes

    def steps(self) -> list[str]:
        """The ids of the innermost states and the actions within it. A structured node with a time is one action."""
        found = []
        for child in (each for each in self.children if not each.is_behavior()):
            is_step = child.is_innermost_state() or child.metaclass.endswith(("Action", "StructuredActivityNode"))
            found += [child.attributes["xmi:id"]] if is_step and "xmi:id" in child.attributes else child.steps()
        return found

    def is_innermost_state(self) -> bool:
        holds_states = any("State" in each.metaclass for each in self.contents() + self.behaviors())
        return self.metaclass in ("State", "FinalState") and not holds_states and "submachine" not in self.attributes


def documents(path: Path) -> list[str]:
    """The XML texts of an export."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            endings = (
                "magicdraw.uml_model.model",
                "magicdraw.uml_model.shared_model",
                ".mdxml",
            )
            parts = [archive.read(name) for name in archive.namelist() if name.endswith(endings)]
    else:
        parts = [path.read_bytes()]
    # Only tags and ids matter here, and those are ASCII in every encoding of the corpus.
    return [part[part.find(b"<") :].decode("ascii", "ignore") for part in parts]


def read(path: Path) -> Element:
    """The elements of an export, without its tool's extensions."""
    open_elements = [Element("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        metaclass = attributes.get("xmi:type", attributes.get("xsi:type", tag)).removeprefix("uml:")
        element = Element(metaclass, attributes)
        if not tag.endswith(":Extension"):
            open_elements[-1].children.append(element)
        open_elements.append(element)

    for text in documents(path):
        parser = xml.parsers.expat.ParserCreate("utf-8")
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda _: open_elements.pop()
        parser.Parse(text, True)
    return open_elements[0]


def run(binary: str, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [binary, *arguments],
        capture_output=True,
        encoding="utf-8-sig",
        timeout=300,
        check=False,
    )


def filled(annotation: str, value: str) -> str:
    if annotation == "guard":
        return value if value.strip("[] ").lower() == "else" else "none"
    if annotation == "after":
        return MEAN_TIME
    blank = "1" if annotation.startswith("$") else {"hostDemand": MEAN_TIME, "available": "true"}.get(annotation, "")
    return value or blank


def write_sheet(binary: str, model: Path, sheet: Path) -> None:
    header, *rows = csv.reader(io.StringIO(run(binary, "sheet", model).stdout))
    with sheet.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [
                header,
                *([element, name, filled(name, value)] for element, name, value in rows),
            ]
        )


def judge(binary: str, name: str, options: list[str | Path], behavior: Element) -> tuple[str, str | None]:
    """What became of a behaviour, and what is wrong with that."""
    root, contents = behavior.attributes["xmi:id"], behavior.contents()
    expected = REFUSED.get((name, root), ([], ""))[0]
    compiled = run(binary, "compile", *options, "--root", root, "--no-reduce", "--to", "json")
    if compiled.returncode == 0:
        net = json.loads(compiled.stdout)
        origins = {node["origin"]["id"] for node in net["places"] + net["transitions"]}
        lost = [step for step in behavior.steps() if step not in origins]
        return (
            "compiled",
            f"should be {expected}" if expected else f"the net lacks {lost}" if lost else None,
        )
    checked = run(binary, "check", *options, "--root", root, "--format", "json")
    if (compiled.returncode, checked.returncode) != (1, 1):
        return "refused", f"exit status {compiled.returncode}: {compiled.stderr}"
    errors = [each for each in json.loads(checked.stdout)["diagnostics"] if each["severity"] == "error"]
    is_empty = not any(each.metaclass.lower().endswith(("state", "action", "transition")) for each in contents)
    if is_empty and any(" has no " in each["message"] for each in errors):
        return "empty", None
    codes = sorted({each["code"] for each in errors})
    return "refused", None if codes == expected else "".join(f"\n  {e['code']}: {e['message']}" for e in errors)


def main(binary: str, corpus: str) -> int:
    tally: Counter[tuple[str, str]] = Counter()
    faults = []
    with (
        Path(corpus, "SOURCES.tsv").open(encoding="utf-8") as sources,
        tempfile.TemporaryDirectory() as folder,
    ):
        for row in csv.DictReader(sources, delimiter="\t"):
            if {row["state_machines"], row["activities"]} <= {"0", "-"}:
                continue
            name, model, sheet = (
                row["file"],
                Path(corpus, row["file"]),
                Path(folder, "sheet.csv"),
            )
            behaviors = {each.attributes["xmi:id"]: each for each in read(model).behaviors()}
            if len(behaviors) < int(row["state_machines"]) + int(row["activities"]):
                faults.append(f"{name}: only {len(behaviors)} behaviours were found")
            write_sheet(binary, model, sheet)
            for root, behavior in behaviors.items():
                outcome, fault = judge(binary, name, [model, "--sheet", sheet], behavior)
                tally[
                    "state machines" if behavior.metaclass in MACHINES else "activities",
                    outcome,
                ] += 1
                if fault:
                    faults.append(f"{name} {root} {behavior.attributes.get('name')!r}: {fault}")
    for fault in faults:
        print("FAIL", fault)
    for (kind, outcome), number in sorted(tally.items()):
        print(f"{number} {kind} {outcome}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
