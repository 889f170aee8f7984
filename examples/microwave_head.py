"""The case of Ullah and Arslan (2020): six antennas around a head, 201 points from each, a 100 x 100 image.

    python examples/microwave_head.py head
    tilehouse recon microwave head --method mist --id head

Writes a text file for each antenna. The echoes are simulated, and come from x = 31 mm, y = -19 mm.
"""

import math
import sys
from pathlib import Path

ANTENNAS, POINTS, DIAMETER = 6, 201, 0.2
TARGET = (0.031, -0.019)

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for antenna in range(ANTENNAS):
    angle = 2 * math.pi * antenna / ANTENNAS
    place = (DIAMETER / 2 * math.cos(angle), DIAMETER / 2 * math.sin(angle))
    delay = math.dist(place, TARGET) * POINTS / DIAMETER
    echo = [math.exp(-(((point - delay - 12) / 6) ** 2)) for point in range(POINTS)]
    lines = "".join(f"{value:.6f}\n" for value in echo)
    (folder / f"antenna{antenna + 1}.txt").write_text(lines)
