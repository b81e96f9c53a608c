"""What is known of the noise, as plain data."""

from typing import Any

from ..models.noise import Noise, OutputNoise
from .plain import pack, unpack

_DIGITS = ("most", "finest", "are_single", "smallest", "short")


def write_noise(noise: Noise) -> dict[str, Any]:
    blank = _entry(OutputNoise())
    outputs = [[number, _entry(each)] for number, each in sorted(noise.outputs.items())]
    return {
        "repeats": noise.repeats,
        "is_proved": noise.is_proved,
        "outputs": [it for it in outputs if it[1] != blank],
    }


def _entry(output: OutputNoise) -> dict[str, str]:
    digits = [getattr(output.digits, name) for name in _DIGITS]
    return {"widest": pack(output.widest), "gaps": pack(output.gaps), "digits": pack(digits)}


def fill_noise(noise: Noise, data: dict[str, Any]) -> None:
    noise.repeats, noise.is_proved = data["repeats"], data["is_proved"]
    for number, entry in data["outputs"]:
        output = noise.outputs[number]
        output.widest = unpack(entry["widest"]).item()
        output.gaps = [(level, gap) for level, gap in unpack(entry["gaps"]).reshape(-1, 2).tolist()]
        vars(output.digits).update(zip(_DIGITS, unpack(entry["digits"]).tolist(), strict=False))
