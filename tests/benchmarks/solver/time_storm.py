"""Prints the seconds that Storm takes to build a JANI model and answer its `throughput` query, then the answer.

Usage: time_storm.py FILE.jani
"""

import sys
import time

import stormpy  # type: ignore[import-untyped]

began = time.perf_counter()
description, properties = stormpy.parse_jani_model(sys.argv[1])
description, properties = stormpy.instantiate_constants(description, {}, properties)
query = next(each for each in properties if each.get_name() == "throughput")
model = stormpy.build_model(description, [query])
answer = stormpy.model_checking(model, query).get_value(model.initial_states[0])
print(time.perf_counter() - began, answer)
