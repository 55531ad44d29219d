"""Solves JANI and PRISM files with Storm. The last line of output is their results, as JSON.

Usage: storm.py FILE...

Storm always parses the file and builds its states. The size decides the rest:

- A small model gets Storm's exact answer to each of the file's own queries.
- On a Markov automaton that takes a linear program, which is too slow beyond a few dozen states. For a larger one,
  Storm solves the chain of its jumps exactly, and the queries are sums over that.
- Where fractions take too long even for that, SciPy solves Storm's matrix in floating point.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import stormpy  # type: ignore[import-untyped]
from scipy import sparse  # type: ignore[import-untyped]

MOST_STATES_FOR_A_LINEAR_PROGRAM = 40
MOST_STATES_IN_FRACTIONS = 400


def load(path: Path) -> tuple[Any, Any]:
    if path.suffix == ".jani":
        description, queries = stormpy.parse_jani_model(str(path))
    else:
        description = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        lines = path.with_suffix(".props").read_text().splitlines()
        queries = stormpy.parse_properties("".join(it for it in lines if not it.startswith("//")), description)
    description, queries = stormpy.instantiate_constants(description, {}, queries)
    model = stormpy.build_model(description, queries)
    if model.nr_states <= MOST_STATES_IN_FRACTIONS:
        model = stormpy.build_model[stormpy.Rational](description, queries)
    assert model.nr_choices == model.nr_states, "a choice is left open"
    return model, queries


def ask(model: Any, query: Any) -> float:
    result = stormpy.model_checking(model, query, environment=stormpy.environments.exact())
    return float(result[model.initial_states[0]].value)


def visits(model: Any) -> list[float]:
    """The long-run share of the jumps that leave each state. It gives times only if there is one final class."""
    matrix, size = model.transition_matrix, model.nr_states
    if size <= MOST_STATES_IN_FRACTIONS:
        matrix.make_row_grouping_trivial()
        parts = stormpy.models.SparseModelComponents[stormpy.Rational](matrix, model.labeling, rate_transitions=True)
        chain = stormpy.models.SparseCtmc[stormpy.Rational](parts)
        shares = stormpy.analysis.compute_steady_state_distribution(chain, environment=stormpy.environments.exact())
        return [float(shares[state].value) for state in range(size)]
    entries = np.array([(float(it.value), it.column, row) for row in range(size) for it in matrix.get_row(row)]).T
    flows = sparse.csc_array((entries[0], entries[1:].astype(int)), shape=(size, size))
    # Passing through the states that take no time first leaves a far smaller system.
    resting = np.array([bool(model.markovian_states[state]) for state in range(size)])
    onward, step = flows @ sparse.diags_array(1.0 - resting), flows[:, resting]
    passing = step
    while (step := onward @ step).nnz and step.max() > 1e-20:
        passing = passing + step
    # Inverse iteration: the shift only makes the system regular, and its effect dies away.
    shifted = sparse.eye_array(resting.sum()) * (1 + 1e-13) - passing.tocsr()[resting]
    factors = sparse.linalg.splu(shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    shares = np.ones(resting.sum())
    for _ in range(4):
        shares = factors.solve(shares)
        shares /= shares.sum()
    return list(passing @ shares)


def weigh(model: Any, queries: Any) -> list[float]:
    jumps, states = visits(model), range(model.nr_states)
    times = [jumps[it] / float(model.exit_rates[it]) if model.markovian_states[it] else 0.0 for it in states]

    def earned(formula: Any) -> float:
        if not hasattr(formula, "reward_name"):
            return sum(times[it] for it in model.labeling.get_states(str(formula.subformula).strip('"')))
        rewards = model.reward_models[formula.reward_name]
        total = np.dot(times, [float(it) for it in rewards.state_rewards]) if rewards.has_state_rewards else 0
        if rewards.has_state_action_rewards:
            total += np.dot(jumps, [float(it) for it in rewards.state_action_rewards])
        return float(total)

    return [earned(query.get_raw_formula()) / sum(times) for query in queries]


def solve(path: Path) -> dict[str, Any]:
    model, queries = load(path)
    if model.model_type == stormpy.models.ModelType.CTMC or model.nr_states <= MOST_STATES_FOR_A_LINEAR_PROGRAM:
        assert model.is_exact, "the chain is too large"
        method, values = "exact queries", [ask(model, query) for query in queries]
    else:
        method = "exact jump chain" if model.nr_states <= MOST_STATES_IN_FRACTIONS else "floating point"
        values = weigh(model, queries)
    named = {query.get_name(): value for query, value in zip(queries, values, strict=True)}
    return {"method": method, "states": model.nr_states, "values": named}


if __name__ == "__main__":
    print(json.dumps([solve(Path(name)) for name in sys.argv[1:]]))
