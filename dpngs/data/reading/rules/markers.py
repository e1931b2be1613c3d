"""The missing values that the user gives. A number matches however it is written."""

import numpy as np
import pyarrow as pa

from dpngs.data.reading import numbers
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.words import counted, quoted


def blank_markers(columns: Columns, found: Findings) -> None:
    for marker in dict.fromkeys(found.options.missing_values):
        text = marker.strip().lower()
        count = _blank_number(columns, _as_number(text, found)) + _blank_word(columns, text)
        if count:
            found.note(f"Counted {quoted(marker)} as missing, in {counted(count, 'cell')}.")
        elif text not in numbers.MISSING:
            note = f"The missing value {quoted(marker)} matches no cell. Check its spelling."
            found.doubt("missing-codes", note, {})


def _as_number(text: str, found: Findings) -> float:
    for decimal in (found.options.decimal or ".", ".", ","):
        value = float(numbers.parse_cells(pa.array([text], pa.string()), decimal)[0][0])
        if not np.isnan(value):
            break
    return value


def _blank_number(columns: Columns, value: float) -> int:
    hits = columns.values == value
    if value % 1 or 1e15 < abs(value) < 1e38:  # the file may have held it in single precision
        hits |= columns.values == float(np.float32(value))
    columns.values[hits] = np.nan
    for j, texts in columns.texts.items():
        for i in np.flatnonzero(hits[:, j]):
            texts[i] = ""
    return int(np.count_nonzero(hits))


def _blank_word(columns: Columns, word: str) -> int:
    count = 0
    for j, texts in list(columns.texts.items()):
        for i in [i for i, text in enumerate(texts) if text and text.lower() == word]:
            texts[i], columns.words[j][i], count = "", False, count + 1
        if not columns.words[j].any():
            del columns.words[j], columns.texts[j]
    return count
