"""The regime names and flow directions that the whole product shares."""

from typing import Literal

REGIMES = ("liquid", "bubbly", "slug", "churn", "throat-annular", "annular", "annular-rivulet")
UNCERTAIN = "uncertain"

Direction = Literal["right", "left", "up", "down"]

# Unit vectors as (column, row), with row 0 on top.
DIRECTION_VECTORS: dict[Direction, tuple[float, float]] = {
    "right": (1.0, 0.0),
    "left": (-1.0, 0.0),
    "up": (0.0, -1.0),
    "down": (0.0, 1.0),
}
