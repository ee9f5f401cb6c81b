"""Speed and accuracy, after Pires 2012, section 2.7."""

import math

LAST_EPOCH_S = 1.0
USABLE_ACCURACY = 0.7
_Z_95 = 1.959964


def selections_per_minute(repetitions: float, flashes_per_round: int, soa_s: float, iti_s: float) -> float:
    return 60 / (repetitions * flashes_per_round * soa_s + LAST_EPOCH_S + iti_s)


def information_transfer_rate(spm: float, accuracy: float, n_symbols: int) -> float:
    """Wolpaw's ITR in bits a minute (equation 1); 0 at or below chance."""
    if accuracy <= 1 / n_symbols:
        return 0.0
    bits = math.log2(n_symbols) + accuracy * math.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (n_symbols - 1))
    return spm * max(bits, 0.0)


def correct_per_minute(spm: float, accuracy: float) -> float:
    """Correct symbols a minute, net of the selections that erase and retype errors (equation 3)."""
    return spm * max(0.0, 2 * accuracy - 1)


def practical_bit_rate(spm: float, accuracy: float, n_symbols: int) -> float:
    """PBR in bits a minute (equation 4)."""
    return correct_per_minute(spm, accuracy) * math.log2(n_symbols)


def rate_figures(spm: float, spm_without_iti: float, accuracy: float, n_symbols: int) -> dict[str, float]:
    return {
        "accuracy": accuracy,
        "correct_per_minute": correct_per_minute(spm, accuracy),
        "spm": spm,
        "itr": information_transfer_rate(spm, accuracy, n_symbols),
        "pbr": practical_bit_rate(spm, accuracy, n_symbols),
        "spm_without_iti": spm_without_iti,
        "itr_without_iti": information_transfer_rate(spm_without_iti, accuracy, n_symbols),
        "pbr_without_iti": practical_bit_rate(spm_without_iti, accuracy, n_symbols),
    }


def wilson_interval(right: float, total: int) -> tuple[float, float]:
    """The 95 % Wilson score interval of a proportion."""
    spread = _Z_95 * math.sqrt(right * (total - right) / total + _Z_95**2 / 4)
    centre, scale = right + _Z_95**2 / 2, total + _Z_95**2
    return max(0.0, (centre - spread) / scale), 1.0 if right == total else (centre + spread) / scale
