"""Undoing mzMLb's delta and linear prediction (Bhamber et al., J Proteome Res 20:172, 2021).

The writer predicts from rounded values, so the sums must run in order and in the array's precision.
"""

from __future__ import annotations

from msstore.compiled import compiled
from msstore.formats.spectra.spectrum import Numbers


@compiled
def undo_prediction(values: Numbers, is_linear: bool) -> None:
    for at in range(2, len(values)):
        last = values[at - 1]
        if is_linear:
            values[at] = values[at] + (last + last) - values[at - 2] - values[1]
        else:
            values[at] = values[at] + last - values[0]
