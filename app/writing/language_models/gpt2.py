"""The forward pass of GPT-2 (Radford et al. 2019) in numpy."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
_LAYERS, _HEADS, _HEAD_WIDTH = 12, 12, 64
NO_PAST: Floats = np.zeros((_LAYERS, 2, _HEADS, 0, _HEAD_WIDTH), np.float32)  # keys and values; axis 3 is the tokens


def _softmax(scores: Floats) -> Floats:
    raised: Floats = np.exp(scores - scores.max(-1, keepdims=True))
    raised /= raised.sum(-1, keepdims=True)
    return raised


def _read(path: Path) -> dict[str, Floats]:
    """The file is opened anew for each tensor, largest first: what was read stays in memory while it is open."""
    from safetensors import safe_open

    def tensor(name: str) -> Floats:
        with safe_open(path, "numpy") as file:
            return np.asarray(file.get_tensor(name), np.float32)

    with safe_open(path, "numpy") as file:
        names = sorted(file.keys(), reverse=True)
    return {name: tensor(name) for name in names if not name.endswith(".attn.bias")}  # those are only masks


class Gpt2:
    def __init__(self, path: Path) -> None:
        self._weights = _read(path)

    def _normed(self, x: Floats, name: str) -> Floats:
        scaled: Floats = (x - x.mean(-1, keepdims=True)) / np.sqrt(x.var(-1, keepdims=True) + 1e-5)
        return scaled * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _dense(self, x: Floats, name: str) -> Floats:
        return x @ self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def read(self, tokens: list[int], past: Floats, *, alternatives: bool = False) -> tuple[Floats, Floats]:
        """The state after each token, and their keys and values. Alternatives each follow `past`, not one another."""
        count, known = len(tokens), past.shape[3]
        sees = np.eye(count, dtype=bool) if alternatives else np.tri(count, dtype=bool)
        mask = np.where(sees, 0, -np.inf).astype(np.float32)
        positions = known + sees.sum(1) - 1
        x = self._weights["wte.weight"][tokens] + self._weights["wpe.weight"][positions]  # the two embeddings
        added = np.empty((_LAYERS, 2, _HEADS, count, _HEAD_WIDTH), np.float32)
        for layer, (old_keys, old_values) in enumerate(past):
            block = f"h.{layer}"
            mixed = self._dense(self._normed(x, f"{block}.ln_1"), f"{block}.attn.c_attn")
            queries, keys, values = mixed.reshape(count, 3, _HEADS, _HEAD_WIDTH).transpose(1, 2, 0, 3)
            added[layer] = keys, values
            scores = np.concatenate([queries @ old_keys.mT, queries @ keys.mT + mask], -1)
            attention = _softmax(scores / _HEAD_WIDTH**0.5)
            gathered = attention[..., :known] @ old_values + attention[..., known:] @ values
            x = x + self._dense(gathered.transpose(1, 0, 2).reshape(count, -1), f"{block}.attn.c_proj")
            wide = self._dense(self._normed(x, f"{block}.ln_2"), f"{block}.mlp.c_fc")
            wide *= 0.5 + 0.5 * np.tanh(0.7978845608 * (wide + 0.044715 * wide * wide * wide))  # GELU
            x = x + self._dense(wide, f"{block}.mlp.c_proj")
        return self._normed(x, "ln_f"), added

    def next_tokens(self, states: Floats) -> Floats:
        """The chance of every token after each state: (states, 50257)."""
        return _softmax(np.ascontiguousarray((self._weights["wte.weight"] @ states.T).T))
