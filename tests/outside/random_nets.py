"""Small random nets and models, for formats.py. The same seed gives the same one."""

import random
from typing import Any

Json = dict[str, Any]


def net(seed: int) -> Json:
    """A net in our JSON with every feature that a rewrite has to deal with.

    It keeps its tokens, so it is bounded. An immediate transition moves tokens only to later places, so time passes.
    """
    rng = random.Random(seed)
    places = [f"p{number}" for number in range(rng.randint(3, 5))]

    def count() -> str:
        a, b = rng.sample(places, 2)
        forms = [
            f"#{a} + #{b}",
            f"min(#{a}, $k)",
            f"#{a} - #{b}",
            f"floor(#{a} / 2)",
            f"if(#{b} > 0, #{a}, 1)",
        ]
        return rng.choice([f"#{a}"] * 5 + forms + [f"#{a} / 2"])

    def condition() -> str:
        atoms = [
            f"{count()} {rng.choice(['<', '<=', '=', '!=', '>', '>='])} {rng.choice([0, 1, 1, '$k'])}" for _ in "ab"
        ]
        return rng.choice([atoms[0], " and ".join(atoms), " or ".join(atoms)])

    def intensity() -> str:
        place = rng.choice(places)
        varying = [
            f"0.5 * #{place}",
            f"$speed / (1 + #{place})",
            f"if(#{place} > 1, 3, 0.25)",
        ]
        return rng.choice(["0.5", "2", "1 / $k", "$speed"] * 2 + varying)

    def transition(name: str, source: str, target: str, immediate: bool, plain: bool) -> Json:
        tokens = "1" if plain else rng.choice(["1", "1", "1", "2", "$k", f"max(1, #{source})"])
        made: Json = {
            "name": name,
            "inputs": [{"place": source, "multiplicity": tokens}],
        }
        made["outputs"] = [{"place": target, "multiplicity": tokens}]
        if immediate:
            made |= {
                "kind": "immediate",
                "priority": rng.randint(1, 2),
                "weight": intensity(),
            }
        else:
            made |= {
                "kind": "exponential",
                "rate": intensity(),
                "servers": rng.choice(["1", "1", "$k", "infinite"]),
            }
        if not plain and rng.random() < 0.6:
            made["guard"] = condition()
        if not plain and rng.random() < 0.3:
            made["inhibitors"] = [
                {
                    "place": rng.choice(places),
                    "multiplicity": rng.choice(["1", "$k", f"#{target}"]),
                }
            ]
        return made

    ring = zip(places, places[1:] + places[:1])
    transitions = [transition(f"r{number}", a, b, False, True) for number, (a, b) in enumerate(ring)]
    for number in range(rng.randint(2, 5)):
        a, b = rng.sample(places, 2)
        transitions.append(transition(f"t{number}", a, b, a < b and rng.random() < 0.8, False))
    formulas = [
        f"P{{{condition()}}}",
        f"$speed * E{{{count()}}} + 2",
        f"X{{{transitions[-1]['name']}}}",
    ]
    formulas.append(f"X{{r0}} / (1 + E{{#{places[0]}}})")
    return {
        "format": "sysml2dspn-net",
        "version": 1,
        "parameters": [
            {"name": "n", "value": 3},
            {"name": "k", "value": 2},
            {"name": "speed", "value": 1.5},
        ],
        "places": [{"name": name, "initial": "$n" if name == "p0" else rng.choice([0, 0, 1])} for name in places],
        "transitions": transitions,
        "measures": [{"name": f"m{number}", "formula": formula} for number, formula in enumerate(formulas)],
    }


def model(seed: int) -> str:
    """The XMI of a system of replicated blocks, with hosts, repair crews and a condition for its availability."""
    rng = random.Random(seed)
    names = ["a", "b", "c", "d"]

    def note(element: str, body: str) -> str:
        return f'<ownedComment xmi:id="{element}_note" annotatedElement="{element}" body="{{{body}}}"/>'

    parts, blocks = "", ""
    for number, name in enumerate(names):
        instances = rng.choice([1, 1, 2, 3])
        values = [f"MTTF = {rng.randint(5, 90)}", f"MTTR = {rng.randint(1, 9)}"]
        if instances > 1:
            values += [
                f"required = {rng.randint(1, instances)}",
                f"repairCrews = {rng.randint(1, instances)}",
            ]
        if number > 0 and rng.random() < 0.3:
            values.append(f"hostedOn = {rng.choice(names[:number])}")
        bounds = "".join(
            f'<{end}Value xmi:type="uml:LiteralInteger" xmi:id="{name}_{end}" value="{instances}"/>'
            for end in ("lower", "upper")
        )
        parts += f'<ownedAttribute xmi:type="uml:Property" xmi:id="{name}" name="{name}" type="T{name}" '
        parts += f'aggregation="composite">{bounds}{note(name, ", ".join(values))}</ownedAttribute>'
        blocks += f'<packagedElement xmi:type="uml:Class" xmi:id="T{name}" name="Type{name}"/>'
    shapes = [
        "{} and ({} or {}) and {}",
        "({} and {}) or ({} and {})",
        "atleast(2, {}, {}, {}) and {}",
    ]
    shapes += [
        "({0} and {1}) or ({0} and {2}) or ({0} and {3})",
        "({0} and {1}) or ({1} and {2}) or {3}",
    ]
    availability = rng.choice(shapes).format(*rng.sample(names, 4))
    stereotypes = "".join(
        f'<sysml:Block xmi:id="is{it}" base_Class="{it}"/>' for it in ["S"] + [f"T{n}" for n in names]
    )
    return (
        '<xmi:XMI xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML" '
        'xmlns:sysml="http://www.eclipse.org/papyrus/sysml/1.6/SysML/Blocks"><uml:Model xmi:id="m" name="Random">'
        f'<packagedElement xmi:type="uml:Class" xmi:id="S" name="Site">{note("S", f"availability = {availability}")}'
        f"{parts}</packagedElement>{blocks}</uml:Model>{stereotypes}</xmi:XMI>"
    )
