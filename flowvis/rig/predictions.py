"""Every model at every state of a table."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.physics import MODELS, Flow, Fluid
from flowvis.rig.flags import name_masks

NOTE_COLUMNS = ("flags", "outside_range", "undefined", "cautions")


def predict_states(fluid: Fluid, quantities: Mapping[str, Array]) -> pd.DataFrame:
    """Give a column for each model, then `NOTE_COLUMNS`. `quantities` are `Flow`'s, and `saturation_temperature`."""
    inputs = dict(quantities)
    temperature = inputs.pop("saturation_temperature")
    given = inputs["pressure"]
    inputs["pressure"] = np.where(np.isnan(given), fluid.saturation_pressure(temperature), given)
    flow = Flow(fluid, **inputs)
    flags = flow.faults | {
        "no pressure": np.isnan(given) & np.isnan(temperature),
        "it does not boil at this saturation_temperature": np.isnan(inputs["pressure"]) & np.isfinite(temperature),
        "the saturation_temperature does not fit the pressure, which was used": np.abs(flow.temperature - temperature)
        > 1,
    }
    columns, outside, undefined, cautions = {}, [], {}, {}
    lacking: dict[str, Array] = defaultdict(lambda: np.zeros(flow.shape, bool))
    boils = fluid.boils(flow.pressure)
    for key, model in MODELS.items():
        prediction = model.evaluate(flow)
        columns[key], undefined[key] = prediction.values, prediction.undefined
        if prediction.outside:
            codes, reasons = pd.factorize(name_masks(prediction.outside, flow.shape, ", "))
            outside.append(np.array([each and f"{key} ({each})" for each in reasons], object)[codes].tolist())
        if model.caution:
            cautions[f"{key} is suspect"] = np.isfinite(prediction.values)
        # A property is missed only by a row that has all else that the model needs.
        wanted = boils.copy()
        for name in prediction.lacking.keys() & flow.inputs.keys():
            wanted &= ~prediction.lacking[name]
        for name in sorted(prediction.lacking.keys() - flow.inputs.keys()):
            lacking[fluid.explain(name)] |= wanted & prediction.lacking[name]
    notes = (
        name_masks(flags | lacking, flow.shape),
        ["; ".join(filter(None, row)) for row in zip(*outside, strict=True)] or "",
        name_masks(undefined, flow.shape),
        name_masks(cautions, flow.shape),
    )
    table = pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})
    for name, texts in zip(NOTE_COLUMNS, notes, strict=True):
        table[name] = pd.Series(texts, table.index, object)
    return table
