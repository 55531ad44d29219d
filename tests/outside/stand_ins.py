"""Reads our output as the tools would that cannot be installed: SPNP, Mercury and GreatSPN's solvers.

These readers follow the formats' descriptions and share no code with the writers. They show that a file says what the
net does, and not that the real tool takes it.
"""

import re
import subprocess
from collections.abc import Callable, Iterator
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

Json = dict[str, Any]
Values = dict[str, float]
Solver = Callable[[Json], Values]


def arithmetic(text: str, values: Values) -> float:
    assert re.fullmatch(r"[\w .+\-*/()]+", text), text
    return float(eval(text, {"__builtins__": {}}, values))


def with_derived(values: Values, text: str, parameters: Values) -> Values:
    """Adds the measures that the comments of a file say how to work out."""
    for name, formula in re.findall(r"(\w+) := ([\w .+\-*/()]+?)(?: \*/|\\n|\"|$)", text, re.MULTILINE):
        values[name] = arithmetic(formula, parameters | values)
    return values


def compile_cspl(source: Path) -> Path:
    include, program = Path(__file__).parent / "spnp", source.with_suffix("")
    subprocess.run(
        [
            "cc",
            "-std=c99",
            "-Wall",
            "-Werror",
            "-I",
            include,
            source,
            "-o",
            program,
            "-lm",
        ],
        check=True,
    )
    return program


def cspl(source: Path) -> Values:
    """Runs the C against spnp/user.h, and solves the graph that it prints."""
    output = subprocess.run([compile_cspl(source)], check=True, capture_output=True, text=True).stdout
    lines = [line.split() for line in output.splitlines()]
    rewards = {line[1]: np.array(line[2:], dtype=float) for line in lines if line[0] == "reward"}
    size = len(next(iter(rewards.values())))
    rates, takes_time = np.zeros((size, size)), np.ones(size)
    for _, source_marking, target, value, priority in (line for line in lines if line[0] == "firing"):
        rates[int(source_marking), int(target)] += float(value)
        takes_time[int(source_marking)] = priority == "0"

    def limit(steps: Any) -> Any:
        for _ in range(50):
            steps = steps @ steps
            steps /= steps.sum(axis=1, keepdims=True)
        return steps

    totals = rates.sum(axis=1)
    settle = limit(
        np.where(
            takes_time[:, None],
            np.eye(size),
            rates / np.maximum(totals, 1e-300)[:, None],
        )
    )
    uniformized = np.eye(size) + takes_time[:, None] * (rates - np.diag(totals)) / (2 * totals.max() + 1)
    shares = (settle @ limit(uniformized @ settle))[0]
    values = {name: float(shares[shares > 0] @ reward[shares > 0]) for name, reward in rewards.items()}
    text = source.read_text()
    return with_derived(
        values,
        text,
        {name: float(it) for name, it in re.findall(r"double (\w+) = (\S+);", text)},
    )


def new_net(parameters: Values) -> Json:
    declared = [{"name": name, "value": value} for name, value in parameters.items()]
    return {
        "format": "sysml2dspn-net",
        "version": 1,
        "parameters": declared,
        "places": [],
        "transitions": [],
    }


def mercury(script: str, solve: Solver) -> Values:
    values = {name: float(value) for name, value in re.findall(r"^(\w+) = (\S+);", script, re.MULTILINE)}
    models = {
        name: body for _, name, body in re.findall(r"^(SPN|RBD) (\w+) \{\n(.*?)^\}", script, re.MULTILINE | re.DOTALL)
    }
    parameters, solved = dict(values), dict[str, Values]()
    for name, value in re.findall(r"^  (\w+) = (.*);", script[script.index("\nmain {") :], re.MULTILINE):
        if not (call := re.fullmatch(r"solve\((\w+), (\w+)\)", value)):
            values[name] = arithmetic(value, values)
        elif "  top " in models[call[1]]:
            values[name] = mercury_diagram(models[call[1]], values)
        else:
            if call[1] not in solved:
                solved[call[1]] = solve(mercury_net(models[call[1]], parameters))
            values[name] = solved[call[1]][call[2]]
    return {label: values[name] for label, name in re.findall(r'println\("(\w+): " \.\. (\w+)\);', script)}


def mercury_diagram(body: str, values: Values) -> float:
    blocks: Values = {}
    used: list[str] = []
    for kind, name, inside in re.findall(r"(hierarchy|series|parallel) (\w+)\( (.*?) \);", body):
        if kind == "hierarchy":
            used.append(inside.removeprefix("availability = "))
            blocks[name] = values[used[-1]]
        else:
            members = [blocks[member] for member in inside.split(", ")]
            blocks[name] = prod(members) if kind == "series" else 1 - prod(1 - member for member in members)
    assert len(set(used)) == len(used), "a block stands twice"
    return blocks[re.findall(r"top (\w+);", body)[0]]


def mercury_net(body: str, parameters: Values) -> Json:
    net = new_net(parameters)
    for name, tokens in re.findall(r"place (\w+)(?:\( tokens = (.*) \))?;", body):
        net["places"].append({"name": name, "initial": tokens or 0})
    for kind, name, inside in re.findall(r"(timed|immediate)Transition (\w+)\(\s*(.*?)\s*\);\n", body, re.DOTALL):
        fields = dict(re.findall(r"(\w+) = (\[.*?\]|.*?)(?:,\s+(?=\w+ = (?!\( Value))|$)", inside))
        made: Json = {"name": name}
        for key in ("inputs", "outputs", "inhibitors"):
            arcs = re.findall(r'(\w+)(?:\((\d+|".*?")\))?', fields.get(key, ""))
            made[key] = [{"place": place, "multiplicity": tokens.strip('"') or 1} for place, tokens in arcs]
        fields = {key: value.strip('"') for key, value in fields.items()}
        if kind == "immediate":
            made |= {
                "kind": kind,
                "priority": fields["priority"],
                "weight": fields["weight"],
            }
            made["guard"] = fields.get("enablingFunction")
        elif fixed := re.search(r"Value = (.*) \) \)", inside):
            made |= {"kind": "deterministic", "delay": fixed[1]}
        else:
            servers = "infinite" if fields.get("serverType") == "InfiniteServer" else 1
            made |= {
                "kind": "exponential",
                "rate": f"1 / ({fields['delay']})",
                "servers": servers,
            }
        net["transitions"].append(made)
    metrics = re.findall(r'metric (\w+) = \w+\( expression = "(.*)" \);', body)
    return net | {"measures": [{"name": name, "formula": formula} for name, formula in metrics]}


def greatspn(net_file: str, def_file: str, solve: Solver) -> Values:
    comments, body = net_file.removeprefix("|0|").split("\n|\n", 1)
    lines: Iterator[str] = iter(body.splitlines())
    counts = [int(count) for count in next(lines).split()[1:6]]
    integers, places, reals, groups = ([next(lines).split() for _ in range(counts[at])] for at in (0, 1, 2, 4))
    parameters = {row[0]: float(row[1]) for row in integers + reals}
    net = new_net(parameters)
    for name, tokens, *_ in places:
        net["places"].append(
            {
                "name": name,
                "initial": tokens if int(tokens) >= 0 else integers[-int(tokens) - 1][0],
            }
        )
    varying = dict(re.findall(r"^\|(\d+)\n(.*)", def_file.split("|256\n%")[0], re.MULTILINE))

    def arc(line: str) -> Json:
        tokens, place, _, _, *rest = line.split(maxsplit=6)
        constant = tokens if int(tokens) < 20000 else integers[int(tokens) - 20000][0]
        return {
            "place": places[int(place) - 1][0],
            "multiplicity": rest[2] if rest else constant,
        }

    for number in range(1, counts[3] + 1):
        name, value, servers, kind, inputs, *rest = next(lines).split(maxsplit=15)
        if float(value) < 0:
            value = varying[str(number)] if float(value) == -510 else reals[-int(value) - 1][0]
        made: Json = {"name": name, "guard": rest[10][1:-1] if len(rest) > 8 else None}
        if kind == "0":
            made |= {
                "kind": "exponential",
                "rate": value,
                "servers": int(servers) or "infinite",
            }
        elif kind == "127":
            made |= {"kind": "deterministic", "delay": value}
        else:
            made |= {
                "kind": "immediate",
                "priority": groups[int(kind) - 1][3],
                "weight": value,
            }
        for key in ("inputs", "outputs", "inhibitors"):
            made[key] = [arc(next(lines)) for _ in range(int(inputs if key == "inputs" else next(lines)))]
        net["transitions"].append(made)
    measures = re.findall(r"^\|(\w+) 0 0 : (.*);", def_file, re.MULTILINE)
    values = solve(net | {"measures": [{"name": name, "formula": formula} for name, formula in measures]})
    return with_derived(values, comments, parameters)
