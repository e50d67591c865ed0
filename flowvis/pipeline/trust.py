"""The reasons, in plain words, to doubt a result or to find a cell empty."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.io.part import RecordingPart
from flowvis.labels import BY_MODEL, UNCERTAIN
from flowvis.regimes.timeline import UNFAMILIAR
from flowvis.settings import Settings
from flowvis.vision.channel import Channel
from flowvis.vision.finder import FoundTube
from flowvis.vision.frame_state import DOUBTFUL
from flowvis.vision.survey import Survey

_FEW_PIXELS = 20
# How far a wall may lie beyond the centre of the outermost pixel, and still be in the picture.
_WALL_SLACK_PX = 1.5


def doubts_about_tube(tube: FoundTube, tube_count: int) -> Iterator[str]:
    if tube.confidence < 0.7:
        yield "The tube was hard to find. Check its outline in the report, and give --channel if it is wrong."
    if tube_count > 1:
        yield f"The picture shows {tube_count} tubes. Each has its own row, and all share the same settings."
    if tube.channel.bore < _FEW_PIXELS:
        yield f"The bore is only {tube.channel.bore:.0f} pixels across, so shapes and small bubbles are unreliable."


def doubts_about_crop(channel: Channel, part: RecordingPart) -> Iterator[str]:
    """`channel` is the tube as it lies in the part."""
    walls = channel.to_picture(np.array(channel.length / 2), channel.bore * np.array([-0.5, 0.5]))

    def holds(points: Array, shape: tuple[int, int]) -> Array:
        return ((points >= -_WALL_SLACK_PX) & (points <= np.array(shape[::-1]) - 1 + _WALL_SLACK_PX)).all(axis=1)

    if (holds(walls + part.corner, part.whole.shape) & ~holds(walls, part.shape)).any():
        yield "--crop cuts off part of the bore, so radii, volumes and void fractions are wrong. Widen it."


def doubts_about_footage(survey: Survey, times: Array) -> Iterator[str]:
    frames = survey.frames
    if repeats := int(frames.repeat.sum()):
        yield (
            f"{repeats} of {len(frames)} frames repeat the one before, and were left out of the tracks. "
            "They still count as time, so the frame rate must be that of all stored frames."
        )
    if (missing := int(times[-1] - times[0] + 1 - len(times))) > 0:
        yield f"The frames' numbers or time stamps skip {missing} frames, which count as gaps in time."
    if (shaken := frames["shift"].abs() > 0.04 * survey.channel.bore).any():
        yield (
            f"The tube moves sideways by up to {frames['shift'].abs().max():.0f} pixels in {shaken.sum()} frames. "
            "That was corrected; any shaking along the tube was not."
        )
    if (doubtful := (frames.doubt > DOUBTFUL).mean()) > 0.1:
        yield f"Vapour is hard to tell from liquid in {doubtful:.0%} of the frames. Check the outlines in the report."
    if survey.bright_outlines:
        yield "The outlines are bright on dark, as in front light, where flowvis is least accurate. Check them."


def gaps_in_settings(settings: Settings) -> Iterator[str]:
    if not settings.fps:
        yield "There is no frame rate, so columns with seconds are empty: give the capture rate with --fps."
    if settings.window and not settings.fps:
        yield "--window needs a frame rate, so the regime windows were chosen automatically."
    if settings.cross_section == "rectangular" and not settings.depth:
        yield "Volumes, and numbers built on the hydraulic diameter, are empty: a rectangular channel needs --depth."


def doubts_about_results(
    survey: Survey, tracks: pd.DataFrame, bubbles: pd.DataFrame, regimes: pd.DataFrame, summary: Mapping[str, Any]
) -> Iterator[str]:
    """Check the tables, in pixels and frames, for signs that bubbles were lost or mixed up."""
    bore, many_frames = survey.channel.bore, len(survey.frames) > 1
    large = bubbles[bubbles.large & ~bubbles["flags"].str.contains("core")]
    if not many_frames:
        yield "A single picture gives no velocities, and little to judge the regime by."
    elif len(large) >= 3:
        inside = tracks[tracks.large & tracks.nose.notna()]
        if (lost := inside.nose_velocity.isna().mean()) > 0.1:
            yield (
                f"{lost:.0%} of the noses seen could not be followed, so bubble count and frequency are unreliable. "
                "The frames may be too far apart in time."
            )
        if (erratic := large["flags"].str.contains("erratic").mean()) > 0.2:
            yield f"{erratic:.0%} of the long bubbles move erratically. Mind their uncertainties."
        travel = large.velocity.abs().dropna()
        spacing = (large.length + large.slug_length).dropna()
        if len(travel) and (
            travel.median() > 1.5 * bore or (len(spacing) and travel.median() > 0.35 * spacing.median())
        ):
            yield "Bubbles move so far between frames that one may be taken for the next. Film faster to be sure."
    if summary["regime"] == "bubbly" and 0 < (filling := bubbles.large.sum()) < len(bubbles) / 2:
        yield (
            f"The medians and the frequency describe only the {filling} of {len(bubbles)} bubbles that fill the tube. "
            "bubbles.csv has the small ones too."
        )
    if len(large) and many_frames and np.isnan(summary["bubble_frequency_hz"]) and np.isfinite(summary["fps"]):
        yield "The bubble frequency is empty: fewer than two noses passed the middle of the view."
    if many_frames and np.isfinite(summary["wave_amplitude_px"]) and np.isnan(summary["wave_speed_px_frame"]):
        yield "The wave speed is empty: the core's shape in one frame cannot be found again in the next."
    if summary["wave_amplitude_px"] < 1 and np.isfinite(summary["wave_speed_px_frame"]):
        yield "The waves are under a pixel high, so slower marks in the film can make the wave speed much too low."
    if summary["regime"] == "liquid" and summary["set_by"] == BY_MODEL:
        yield "No interface was seen, so the tube was taken to hold liquid. A wholly dry tube can look the same."
        if summary["scale_source"] == "visible bore":
            yield "With no vapour to mark it, the bore is easily mistaken for the outer wall. Check the scale."
    if summary["regime"] == UNCERTAIN:
        yield f"The regime is uncertain: {summary['regime_reason']}."
    if (unfamiliar := regimes.reason.isin(UNFAMILIAR)).any():
        yield (
            f"In {unfamiliar.sum()} of {len(regimes)} time windows the footage is unlike what flowvis was trained on. "
            "Trust no number from them before you have checked the outlines."
        )
