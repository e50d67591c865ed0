"""Random flows of each regime."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from flowvis.labels import REGIMES
from flowvis.simulate.bubbles import Bubble, BubbleFlow, Motion, Shape
from flowvis.simulate.core import CoreFlow, Neck
from flowvis.simulate.noise import log_uniform, sometimes
from flowvis.simulate.scene import Flow

Span = tuple[float, float]


def random_flow(
    regime: str, rng: Generator, *, view: float = 12.0, frames: int = 200, speed: float = 0.2, vertical: bool = False
) -> Flow:
    """Draw a flow of the given regime.

    Parameters
    ----------
    regime
        One of `flowvis.REGIMES`.
    view, frames, speed
        The view's length in bores, the clip's length, and the travel in bores per frame. Together they say
        how much flow to lay out upstream.
    vertical
        A horizontal tube holds its vapour against the top; a vertical one has contorted slug ends.
    """
    span = (-speed * frames - 3.0, view + 3.0)
    motion = Motion(speed)
    match regime:
        case "liquid":
            return BubbleFlow([], motion)
        case "bubbly":
            return BubbleFlow(
                _scatter_small(rng, span, log_uniform(rng, 0.4, 3), 0.45, speed / max(frames, 50)), motion
            )
        case "slug" | "churn" if regime == "slug" or rng.random() < 0.6:
            return BubbleFlow(_line_up_slugs(rng, span, vertical, frothy=regime == "churn"), motion)
        case "throat-annular" | "churn" | "annular" | "annular-rivulet":
            return _random_core(regime, rng, span, speed, vertical)
    raise ValueError(f"unknown regime {regime!r}; the choices are {', '.join(REGIMES)}")


def _seed(rng: Generator) -> int:
    return int(rng.integers(2**31))


def _scatter_small(rng: Generator, span: Span, per_bore: float, largest: float, slip: float = 0.0) -> list[Bubble]:
    typical = log_uniform(rng, 0.07, 0.7 * largest)
    distortion = sometimes(rng, 0.6, 0.1, 0.5)
    bubbles: list[Bubble] = []
    for middle in np.sort(rng.uniform(*span, rng.poisson(per_bore * (span[1] - span[0])))):
        radius = float(np.clip(typical * rng.lognormal(0, 0.4), 0.04, min(largest, 0.39)))
        half_length = min(radius * rng.lognormal(-0.3 * distortion, distortion), 0.45)
        offset = rng.uniform(-1, 1) * (0.5 - radius)
        if any(
            middle - half_length < other.nose - 0.03
            and abs(offset - other.shape.offset) < 0.8 * (radius + other.shape.radius)
            for other in bubbles[-4:]
        ):
            continue
        nose_cap = half_length / radius * (1 + distortion * rng.uniform(-1.4, 1.4))
        shape = Shape(
            radius,
            nose_cap,
            tail_cap=2 * half_length / radius - nose_cap,
            cap_power=2 + distortion * rng.uniform(-1, 2),
            offset=offset,
            contortion=distortion,
            froth=sometimes(rng, 0.4 * distortion, 0.2, 0.5),
            seed=_seed(rng),
        )
        bubbles.append(Bubble(middle - half_length, middle + half_length, shape, slip=slip * rng.normal()))
    return bubbles


def _random_slug_shape(rng: Generator, vertical: bool, agitated: bool) -> Shape:
    radius = 0.5 - log_uniform(rng, 0.004, 0.07)
    clinging = 0.0 if vertical else -sometimes(rng, 0.6, 0.3, 1.0)
    shape = Shape(radius, rng.uniform(0.55, 1.4), rng.uniform(0.3, 1.0), offset=clinging * (0.5 - radius))
    if not agitated:
        return replace(shape, waviness=sometimes(rng, 0.3, 0, 0.015 + 0.025 * abs(clinging)), clinging=clinging)
    return replace(
        shape,
        nose_cap=rng.uniform(0.7, 2.6),
        tail_cap=log_uniform(rng, 0.08, 0.7),
        cap_power=rng.uniform(1.7, 2.8),
        taper=sometimes(rng, 0.7, 0.02, 0.14),
        taper_length=rng.uniform(0.7, 4),
        clinging=clinging,
        waviness=sometimes(rng, 0.5, 0, 0.02),
        tail_ripple=sometimes(rng, 0.5, 0, 0.03),
        contortion=rng.uniform(0.15, 0.6) if vertical else sometimes(rng, 0.6, 0.05, 0.5),
    )


def _line_up_slugs(rng: Generator, span: Span, vertical: bool, frothy: bool) -> list[Bubble]:
    agitated = frothy or rng.random() < (0.6 if vertical else 0.45)
    typical_shape = _random_slug_shape(rng, vertical, agitated)
    typical_length = log_uniform(rng, 3, 9) if frothy else log_uniform(rng, 1.3, 14)
    typical_gap = log_uniform(rng, 0.3, 1.5) if frothy else log_uniform(rng, 0.3, 6)
    debris = rng.uniform(1.5, 4) if frothy else sometimes(rng, 0.7 if agitated else 0.1, 0.3, 2.5)
    spread = rng.uniform(0.05, 0.6)
    crowded, pressed_ahead = rng.random() < 0.2, False
    bubbles = []
    nose = span[1] + rng.uniform(0, typical_length + typical_gap)
    while nose > span[0]:
        length = max(1.05, typical_length * rng.lognormal(0, spread))
        gap = max(0.05, typical_gap * rng.lognormal(0, 1.5 * spread))
        if crowded and rng.random() < 0.5:
            gap = rng.uniform(0.005, 0.06)
        shape = _random_slug_shape(rng, vertical, agitated) if agitated and rng.random() < 0.5 else typical_shape
        if frothy:
            shape = replace(shape, froth=rng.uniform(0.7, 1.3), froth_length=length * rng.uniform(0.4, 0.9))
        elif agitated:
            shape = replace(
                shape, froth=sometimes(rng, 0.3, 0.3, 1), froth_length=min(0.15 * length, rng.uniform(0.2, 1))
            )
        if pressed_ahead:
            shape = replace(shape, nose_cap=rng.uniform(0.15, 0.8), cap_power=rng.uniform(2, 3.2))
        pressed_ahead = gap < 0.06
        bubbles.append(Bubble(nose - length, nose, replace(shape, seed=_seed(rng))))
        if debris and gap > 0.5:
            bubbles += _scatter_small(rng, (nose - length - gap + 0.22, nose - length - 0.15), debris, 0.45)
        nose -= length + gap
    return bubbles


def _space_out(rng: Generator, span: Span, spacing: float) -> list[float]:
    steps = spacing * rng.uniform(0.55, 1.45, int((span[1] - span[0]) / spacing * 1.9) + 2)
    return list(span[0] - spacing * rng.random() + np.cumsum(steps))


def _random_core(regime: str, rng: Generator, span: Span, speed: float, vertical: bool) -> CoreFlow:
    amplitude = log_uniform(rng, 0.003, 0.025)
    radius = 0.5 - 1.8 * amplitude - log_uniform(rng, 0.005, 0.06)
    flow = CoreFlow(
        speed,
        radius,
        amplitude,
        wavelength=log_uniform(rng, 0.5, 2.5),
        offset=0.0 if vertical else -rng.uniform(0, 0.6) * (0.5 - radius),
        snaking=amplitude * sometimes(rng, 0.7, 0.2, 0.9),
        seed=_seed(rng),
    )
    if regime == "throat-annular":
        depth, width, sharpness = rng.uniform(0.5, 0.85), log_uniform(rng, 0.2, 0.8), rng.uniform(1.1, 2.3)
        necks = [
            Neck(position, min(depth * rng.uniform(0.85, 1.15), 0.88), width * rng.uniform(0.8, 1.25), sharpness)
            for position in _space_out(rng, span, log_uniform(rng, max(2.2, 4.5 * width), 12))
        ]
        return replace(flow, necks=necks, wave_amplitude=amplitude * rng.uniform(0, 0.7), snaking=flow.snaking / 2)
    if regime == "churn":
        spacing = rng.uniform(3, 8)
        necks = [
            Neck(position, rng.uniform(0.1, 0.45), spacing * rng.uniform(0.15, 0.35), froth=rng.uniform(0.7, 1.3))
            for position in _space_out(rng, span, spacing)
        ]
        return replace(flow, necks=necks)
    if rng.random() < 0.4:
        positions = _space_out(rng, span, rng.uniform(4, 15))
        flow = replace(flow, necks=[Neck(at, rng.uniform(0.04, 0.16), rng.uniform(0.2, 0.8)) for at in positions])
    if regime == "annular-rivulet":
        return replace(flow, dry_share=rng.uniform(0.3, 0.75), dry_period=rng.uniform(8, 25))
    return flow
