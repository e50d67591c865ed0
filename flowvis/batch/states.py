"""Evaluate the published correlations over a table of states."""

from collections import Counter
from pathlib import Path

import pandas as pd

from flowvis.batch.output import PathLike, existing_paths
from flowvis.errors import InputError, describe
from flowvis.io.property_table import PropertyTable, read_property_table
from flowvis.io.states import States, read_states
from flowvis.io.tables import write_table
from flowvis.physics import MODELS
from flowvis.physics.fluids import find_gas
from flowvis.rig.predictions import NOTE_COLUMNS, predict_states
from flowvis.settings import Settings


def predict(
    states: PathLike,
    out: PathLike | None = None,
    settings: Settings | None = None,
    *,
    properties: PathLike | None = None,
) -> pd.DataFrame:
    """Give a table's rows with a column for each published model, in SI.

    Parameters
    ----------
    states
        A table with `fluid`, `pressure` and whichever other inputs are known. A row with a `temperature` has a liquid
        that is not saturated, and one with a `gas` has that in place of the vapour.
    out
        A `.csv` file to write the result to.
    settings
        Values for the cells that are empty, and how to read the table.
    properties
        A table of properties, which replace the built-in ones. It wins over that of `settings`.

    Returns
    -------
    pandas.DataFrame
        A model's cell is empty where the row lacks an input, where `flags` names a fault, or where `undefined` lists
        the model. `outside_range` lists the values from beyond a model's data. `attrs["warnings"]` sums these up, and
        `attrs["errors"]` names the fluids and gases that are unknown.

    Raises
    ------
    InputError
        If a file cannot be read or written, or no row has a known fluid.
    """
    settings = settings or Settings()
    properties = properties or settings.properties
    inputs = existing_paths([states, *filter(None, [properties])])
    if out is not None:
        _check_target(Path(out), inputs)
    table = read_states(inputs[0], settings)
    fluids = read_property_table(inputs[1] if properties else None, settings).check()
    predicted, errors = _predict_each_fluid(table, fluids, inputs[0])
    given = table.given.rename(columns={name: f"{name}_given" for name in predicted.columns})
    result = pd.concat([given, predicted], axis=1)
    if out is not None:
        try:
            Path(out).parent.mkdir(parents=True, exist_ok=True)
            write_table(result, Path(out))
        except OSError as error:
            raise InputError(f"{out}: cannot be written ({describe(error)})") from None
    warnings = [*table.warnings, *fluids.warnings_for(set(table.fluids)), *_sum_up(predicted)]
    result.attrs = {"warnings": warnings, "errors": errors}
    return result


def _check_target(out: Path, inputs: list[Path]) -> None:
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: the result's name must end in .csv")
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"{out}: is an input, and would be overwritten; give the result another name")


def _predict_each_fluid(table: States, fluids: PropertyTable, path: Path) -> tuple[pd.DataFrame, list[str]]:
    names = pd.DataFrame({"fluid": table.fluids, "gas": table.gases})
    parts = []
    failed: dict[str, list[int]] = {}
    for (name, typed_gas), rows in names.groupby(["fluid", "gas"], sort=False).indices.items():
        try:
            if not name:
                raise InputError("a row names no fluid")
            fluid = fluids.fluid(name)
            gas = find_gas(typed_gas) if typed_gas else None
        except InputError as error:
            failed.setdefault(str(error), []).extend(rows)
        else:
            quantities = {key: values[rows] for key, values in table.quantities.items()}
            parts.append(predict_states(fluid, quantities, gas).set_axis(rows))
    errors = [f"{path}: {cause}" for cause in failed]
    if not parts:
        raise InputError(errors[0])
    predicted = pd.concat(parts).reindex(names.index)
    for cause, rows in failed.items():
        predicted.loc[rows, list(NOTE_COLUMNS)] = ""
        predicted.loc[rows, "flags"] = cause
    return predicted, errors


def _sum_up(predicted: pd.DataFrame) -> list[str]:
    total, flagged = len(predicted), predicted["flags"].value_counts(sort=False).drop("", errors="ignore")
    warnings = [
        f"{count} of {total} rows: {flags}" for flags, count in flagged.items() if not flags.startswith("unknown ")
    ]
    if count := (predicted.outside_range != "").sum():
        warnings.append(f"{count} of {total} rows are beyond the data of some models; see the outside_range column.")
    doubts: Counter[str] = Counter()
    for cautions, count in predicted.cautions.value_counts(sort=False).items():
        doubts.update({words: count for words in cautions.split("; ") if words and not words.endswith(" is suspect")})
    warnings += [f"{count} of {total} rows: {words}" for words, count in doubts.items()]
    return warnings + [
        f"{key}: {model.caution}" for key, model in MODELS.items() if model.caution and predicted[key].notna().any()
    ]
