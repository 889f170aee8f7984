"""Has scikit-rf write random networks into a folder, and prints their S-parameters and those of any other files."""

import json
import sys
from pathlib import Path

import numpy as np
import skrf


def described(path, network):
    return {
        "path": str(path),
        "hertz": network.f.tolist(),
        "s": np.ascontiguousarray(network.s).view(float).ravel().tolist(),
    }


folder, random = Path(sys.argv[1]), np.random.default_rng(1)
networks = [described(path, skrf.Network(path)) for path in sys.argv[2:]]
for ports, form, unit, version, parameter in [
    (1, "ri", "Hz", "1.0", "S"),
    (2, "db", "kHz", "1.0", "S"),
    (2, "ma", "GHz", "2.0", "S"),
    (3, "ma", "MHz", "1.0", "S"),
    (5, "db", "GHz", "2.1", "S"),
    (12, "ri", "GHz", "1.0", "S"),
    (3, "ri", "GHz", "1.0", "Z"),
    (3, "ma", "GHz", "2.0", "Z"),
    (2, "ri", "GHz", "1.0", "Y"),
    (4, "db", "GHz", "2.0", "Y"),
    (2, "ri", "GHz", "2.0", "H"),
    (2, "ri", "GHz", "2.0", "G"),
]:
    s = random.normal(0, 0.2, (4, ports, ports, 2)) @ [1, 1j]
    z0 = 75 if version == "1.0" else np.tile(20.0 + 15 * np.arange(ports), (4, 1))
    network = skrf.Network(
        frequency=skrf.Frequency(1, 2.5, 4, unit), s=s, z0=z0, name="random"
    )
    path = folder / f"{parameter}-{form}-{version}.s{ports}p"
    text = network.write_touchstone(
        return_string=True, form=form, version=version, parameter=parameter
    )
    if version != "1.0" and "[Reference]" not in text:
        # It leaves the keyword out for all but S-parameters.
        text = text.replace(
            "[Network Data]", f"[Reference] {' '.join(map(str, z0[0]))}\n[Network Data]"
        )
    path.write_text(text)
    networks.append(described(path, network))
print(json.dumps(networks))
