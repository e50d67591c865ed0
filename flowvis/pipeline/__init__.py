"""From an open recording to its analysis, one tube at a time."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from flowvis.analysis import Analysis
from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.recording import Recording
from flowvis.physics.fluids import saturated_liquid
from flowvis.pipeline.heat import add_heat_transfer
from flowvis.pipeline.measure import measure_survey
from flowvis.pipeline.trust import doubts_about_footage, doubts_about_tube
from flowvis.settings import Settings
from flowvis.vision.calibration import calibrate
from flowvis.vision.channel import Channel
from flowvis.vision.finder import FoundTube, find_tubes, measure_outer_wall
from flowvis.vision.scale import choose_scale
from flowvis.vision.segmentation import shipped_network
from flowvis.vision.shake import ShakeGauge
from flowvis.vision.survey import Survey, straighten_steadily, survey_frames

_FINDER_FRAMES = 24
_CALIBRATION_FRAMES = 96
# Samples of large frames are fewer, to keep memory down.
_SAMPLE_PIXELS = 24_000_000


def analyze_recording(
    recording: Recording, settings: Settings, on_progress: Callable[[float], None] = lambda share: None
) -> Iterator[Analysis]:
    """Analyse each tube in a recording. `on_progress` is given the share done, from 0 to 1."""
    sample = np.array(list(_spread(recording, _FINDER_FRAMES, recording.shape[0] * recording.shape[1])))
    try:
        if not np.isfinite(sample).all():
            raise InputError("some pixels are not finite numbers")
        liquid = saturated_liquid(settings.fluid, settings.pressure) if settings.fluid and settings.pressure else None
        tubes = _locate_tubes(sample, settings, from_images=len(recording.files) > 1)
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None

    def count_frames(tubes_done: int, frames_done: int) -> None:
        on_progress((tubes_done + frames_done / len(recording)) / len(tubes))

    for index, tube in enumerate(tubes):
        scale = choose_scale(settings, tube.channel.bore, partial(measure_outer_wall, sample, tube.channel))
        survey = _survey(recording, tube.channel, sample, partial(count_frames, index))
        warnings = [*recording.warnings, *doubts_about_tube(tube, len(tubes)), *scale.warnings]
        warnings += doubts_about_footage(survey, recording.frame_numbers)
        analysis = measure_survey(survey, recording.frame_numbers, settings, scale, liquid, warnings)
        yield add_heat_transfer(analysis, liquid, has_probe=index == _tube_under_probe(tubes, settings))


def _tube_under_probe(tubes: list[FoundTube], settings: Settings) -> int:
    if settings.probe is None:
        return 0
    return int(np.argmin([abs(tube.channel.from_picture(settings.probe)[1]) for tube in tubes]))


def _spread(recording: Recording, most: int, pixels_each: int) -> Iterator[Array]:
    """Read frames from all over a recording, at uneven steps so that periodic flow cannot hide between them."""
    count = min(len(recording), most, max(4, _SAMPLE_PIXELS // pixels_each))
    jitter = np.arange(count) * (np.sqrt(5) - 1) / 2 % 1
    return (recording[index] for index in np.unique(((np.arange(count) + jitter) * len(recording) / count).astype(int)))


def _locate_tubes(sample: Array, settings: Settings, from_images: bool) -> list[FoundTube]:
    if settings.channel is None:
        try:
            return find_tubes(sample)
        except InputError as error:
            hint = "; if these are separate pictures and not frames, give --stills" if from_images else ""
            raise InputError(f"{error}{hint}") from None
    x0, y0, x1, y1, bore = settings.channel
    return [FoundTube(Channel.through(np.array([x0, y0]), np.array([x1, y1]), bore, sample.shape[1:]))]


def _survey(recording: Recording, channel: Channel, sample: Array, on_frames: Callable[[int], None]) -> Survey:
    gauge = ShakeGauge(channel, sample) if len(sample) > 2 else None
    frames = _spread(recording, _CALIBRATION_FRAMES, 4 * channel.rows * channel.length)
    strips = np.array([straighten_steadily(frame, channel, gauge)[0] for frame in frames])
    return survey_frames(recording, calibrate(shipped_network(), channel, strips), gauge, on_frames)
