"""Write result tables."""

from pathlib import Path

import pandas as pd

from flowvis.io.tables.formulas import guard


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a CSV file in which no text is a formula to a spreadsheet. `read_table` gives the text back as it was."""
    headings = [guard(str(name)) for name in table.columns]
    written, texts = table.set_axis(range(len(headings)), axis="columns"), set(headings)
    for place, heading in enumerate(headings):
        column = written[place]
        if not pd.api.types.is_numeric_dtype(column):
            written[place] = column.astype(object).map(_as_safe_text, na_action="ignore")
            texts.update(map(str, written[place].unique()))
        elif column.dtype.kind == "f" and heading.endswith("time_s") and (column.abs() > 100).any():
            # A logger's clock may count from long ago, so times keep more digits.
            written[place] = column.map("{:.15g}".format, na_action="ignore")
    # Excel needs the byte-order mark to read non-ASCII text, and other readers are best off without it.
    encoding = "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
    written.to_csv(
        path,
        header=headings,
        index=False,
        float_format="%.8g",
        encoding=encoding,
        errors="replace",
        lineterminator="\n",
    )


def _as_safe_text(value: object) -> object:
    return value if pd.api.types.is_number(value) else guard(str(value))
