"""Writers of the files that loggers and spreadsheets make."""

import numpy as np
import openpyxl
from nptdms import ChannelObject, TdmsWriter


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_tdms(path, channels, segments=1):
    """`channels` has the values, the unit and the time step, by group and name."""
    with TdmsWriter(path) as writer:
        for segment in range(segments):
            writer.write_segment(
                [
                    ChannelObject(
                        *names,
                        np.array_split(np.asarray(values), segments)[segment],
                        {"unit_string": unit} | ({"wf_increment": step} if step else {}),
                    )
                    for names, (values, unit, step) in channels.items()
                ]
            )
    return path


def write_lvm(path, channels, x_columns="No", mark=".", separator="\t", segments=1):
    """`channels` has the values, the unit and the time step, by name. Each segment's times start again from 0."""

    def number(value):
        return f"{value:.6f}".replace(".", mark)

    def per_channel(key, cells):
        return [key, *(each for cell in cells for each in [cell, ""][: 1 + (x_columns == "Multi")])]

    values, units, steps = zip(*channels.values(), strict=True)
    count = len(values[0]) // segments
    rows = [["LabVIEW Measurement", ""], ["Separator", "Tab" if separator == "\t" else "Comma"]]
    rows += [["X_Columns", x_columns], ["***Start_Special***"], ["X_Value", "1"], ["***End_Special***"]]
    rows += [["***End_of_Header***", ""]]
    for segment in range(segments):
        clock = f"10:00:{segment * count * steps[0]:09.6f}".replace(".", mark)
        rows += [[""], ["Channels", str(len(channels))], per_channel("Samples", ["1"] * len(units))]
        rows += [per_channel("Date", ["2024/03/01"] * len(units)), per_channel("Time", [clock] * len(units))]
        rows += [per_channel("Y_Unit_Label", units), per_channel("X0", [number(0)] * len(units))]
        rows += [per_channel("Delta_X", map(number, steps)), ["***End_of_Header***"]]
        timed = [x_columns == "Multi" or not index for index in range(len(units))]
        rows.append([cell for name, has in zip(channels, timed, strict=True) for cell in ["X_Value"] * has + [name]])
        rows[-1].append("Comment")
        for row in range(count):
            rows.append([])
            for column, step, has in zip(values, steps, timed, strict=True):
                rows[-1] += ["" if x_columns == "No" else number(row * step)] * has
                rows[-1].append(number(column[segment * count + row]))
    path.write_bytes("".join(separator.join(row) + "\r\n" for row in rows).encode("cp1252"))
    return path
