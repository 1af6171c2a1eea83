"""The flanking, terminal, median and proline rules, for many claims at once."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from msstore.analyses.variants.spec import ProlineRule
from msstore.arrays import Flags, Floats, Integers
from msstore.chem.fragments import SERIES

_B, _Y = 0, 1


def has_proline(sequence: str, sub_pos: int, rule: ProlineRule) -> bool:
    if rule == "off" or sub_pos < 1:
        return False
    return "P" in sequence[max(sub_pos - 2, 0) : sub_pos - (rule == "before")]


def judge(
    seen: Flags,
    intensity: Floats,
    length: Integers,
    site: Integers,
    noise: Floats,
    is_proline: Flags,
) -> dict[str, Any]:
    """Columns of `variant_psms`.

    `seen` and `intensity` are claims by series (b, y) by ion number, from 1. `site` is 0 for a
    claim that cannot be checked, which gets its matched ions and nothing else.
    """
    n_claims, _, width = seen.shape
    names = pa.array([f"{series}{k}" for series in SERIES for k in range(1, width + 1)])
    every_ion = np.broadcast_to(np.arange(2 * width), (n_claims, 2 * width))
    is_checked = (site > 0) & seen.any(axis=(1, 2))

    shortest = np.stack([site, length - site + 1], axis=1)
    supports = seen & (np.arange(1, width + 1) >= shortest[:, :, None])
    support_intensity = (intensity * supports).sum(axis=(1, 2))
    has_support = supports.any(axis=(1, 2)) & (support_intensity >= noise)

    flanks, exists = _flanking_ions(length, site, width)
    flanks_seen = exists & np.take_along_axis(seen.reshape(n_claims, -1), flanks, 1)
    flank_heights = np.take_along_axis(intensity.reshape(n_claims, -1), flanks, 1)
    flanking_intensity = (flank_heights * flanks_seen).sum(axis=1)
    lacks_left = (site > 1) & ~flanks_seen[:, :2].any(axis=1)
    lacks_right = ((site < length) | (site == 1)) & ~flanks_seen[:, 2:].any(axis=1)
    is_faint = flanking_intensity < noise
    passes_rule = ~(lacks_left | lacks_right | is_faint)

    passes = np.where(is_proline, has_support, passes_rule)
    reasons = {
        "no ion matched": ~is_checked,
        "proline": is_proline & has_support,
        "proline without support": is_proline,
        "missing both bonds": lacks_left & lacks_right,
        "missing left bond": lacks_left,
        "missing right bond": lacks_right,
        "below median": is_faint,
        "terminal": (site == 1) | (site == length),
        "both bonds": passes_rule,
    }
    if_checked = {
        "passes_flanking_rule": passes_rule,
        "flanking_ions": _listed(names, flanks, flanks_seen),
        "flanking_intensity": flanking_intensity,
        "has_support": has_support,
        "support_ions": _listed(names, every_ion, supports.reshape(n_claims, -1)),
        "support_intensity": support_intensity,
    }
    return {
        "verdict": np.where(is_checked, np.where(passes, "pass", "fail"), "skipped"),
        "reason": np.select(list(reasons.values()), list(reasons), ""),
        "matched_ions": _listed(names, every_ion, seen.reshape(n_claims, -1)),
        "matched_intensity": intensity.sum(axis=(1, 2)),
        **{name: pc.if_else(is_checked, values, None) for name, values in if_checked.items()},
    }


def _flanking_ions(length: Integers, site: Integers, width: int) -> tuple[Integers, Flags]:
    """b(p-1), y(n-p+1), b(p) and y(n-p) as indices of the ions, and which of them are bonds."""
    numbers = np.stack([site - 1, length - site + 1, site, length - site], axis=1)
    indices = np.array([_B, _Y, _B, _Y]) * width + np.clip(numbers, 1, width) - 1
    has_left, has_right = site > 1, (site > 0) & (site < length)
    exists = np.stack([has_left, has_left, has_right | (site == 1), has_right], axis=1)
    is_last = has_left & ~has_right
    indices[is_last, :2] = indices[is_last, 1::-1]  # There y1 is listed first.
    return indices, exists


def _listed(names: pa.Array, indices: NDArray[Any], is_listed: Flags) -> pa.Array:
    """Per row, the names of the chosen ions joined by commas."""
    offsets = np.concatenate([[0], is_listed.sum(axis=1).cumsum()]).astype(np.int32)
    return pc.binary_join(pa.ListArray.from_arrays(offsets, names.take(indices[is_listed])), ",")
