"""Find each tube in a recording, outline its vapour in every frame, and follow the bubbles."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from flowvis.analysis import Observation
from flowvis.arrays import Array
from flowvis.compiled import load_compiler
from flowvis.errors import InputError
from flowvis.io.images import IMAGE_SUFFIXES
from flowvis.io.part import RecordingPart
from flowvis.io.recording import Recording
from flowvis.pipeline.doubts import doubts_about_crop, doubts_about_tube
from flowvis.pipeline.following import follow_bubbles
from flowvis.pipeline.placing import move_channel, place_observation
from flowvis.settings import Settings
from flowvis.vision.blocks import survey_blocks
from flowvis.vision.calibration import calibrate
from flowvis.vision.channel import Channel
from flowvis.vision.evidence.risks import gather_signs
from flowvis.vision.finder import FoundTube, measure_outer_wall
from flowvis.vision.repeats import find_repeats, measure_changes
from flowvis.vision.rimless import prefer_shades
from flowvis.vision.runtime import map_on_threads
from flowvis.vision.scale import choose_scale
from flowvis.vision.segmentation import Network, Segmenter, load_network
from flowvis.vision.shake import ShakeGauge, gauge_shake
from flowvis.vision.survey import (
    SetUp,
    Survey,
    collect_survey,
    straighten_steadily,
    straighten_together,
    survey_together,
)
from flowvis.vision.teaching import AUTOMATIC, NEVER
from flowvis.vision.tube.bent import make_channel
from flowvis.vision.tube.search import search_tubes
from flowvis.weights import Model
from flowvis.wording import note

_FINDER_FRAMES = 24
_CALIBRATION_FRAMES = 96
_RUN_FRAMES = 13
# In a shorter recording the network on every frame takes a second at most, and misses nothing.
_FEWEST_TO_FOLLOW = 400
# Samples of large frames are fewer, to keep memory down.
_SAMPLE_PIXELS = 24_000_000


def observe(
    recording: Recording, settings: Settings, model: Model, on_progress: Callable[[float], None] = lambda share: None
) -> Iterator[Observation]:
    """Watch each tube in turn, in the `frames` and the `crop` of the settings.

    `on_progress` is given the share done, from 0 to 1.
    """
    part = RecordingPart(recording, settings)
    for observation in _observe_part(part, settings, model, on_progress):
        yield place_observation(observation, part)


def _observe_part(
    recording: RecordingPart, settings: Settings, model: Model, on_progress: Callable[[float], None]
) -> Iterator[Observation]:
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(_load_tools, model)
        sample = sample_frames(recording)
        tubes = locate_tubes(recording, sample, settings)
    network = loading.result()

    set_ups = set_up_all(recording, [tube.channel for tube in tubes], sample, network, settings)
    surveys = _survey_all(recording, set_ups, settings, on_progress)
    for tube, (segmenter, gauge), seen in zip(tubes, set_ups, surveys, strict=True):
        scale = choose_scale(settings, tube.channel.bore, partial(measure_outer_wall, sample, tube.channel))
        survey, links, times = follow_bubbles(seen, recording.frame_numbers)
        signs = gather_signs(sample, segmenter, gauge)
        signs["shade_is_assumed"] = float(segmenter.is_rimless and _shade_of_plugs(network, settings) == AUTOMATIC)
        warnings = [*recording.warnings, *doubts_about_crop(tube.channel, recording)]
        warnings += doubts_about_tube(tube, len(tubes))
        if times is not recording.frame_numbers:
            warnings.append(note("The repeats come unevenly, but the motion is smooth, so the times were evened out."))
        yield Observation(survey, links, recording.frame_numbers, times, scale, warnings, signs)


def _load_tools(model: Model) -> Network:
    """This is mostly the loading of libraries, for which a second core is free while the tube is found."""
    load_compiler()
    return load_network(model)


def rescale(observation: Observation, recording: Recording, settings: Settings) -> Observation:
    """Choose the scale afresh, for other settings."""
    part = RecordingPart(recording, settings)
    channel = move_channel(observation.survey.channel, -part.corner)
    scale = choose_scale(
        settings, channel.bore, lambda bounds: measure_outer_wall(sample_frames(part), channel, bounds)
    )
    return replace(observation, scale=scale)


def sample_frames(recording: Recording) -> Array:
    """Give the few frames in which the tube is looked for."""
    sample = np.array(list(_spread(recording, _FINDER_FRAMES, recording.shape[0] * recording.shape[1])))
    if not np.isfinite(sample).all():
        raise InputError(f"{recording.path}: some pixels are not finite numbers")
    return sample


def _spread(recording: Recording, most: int, pixels_each: int) -> Iterator[Array]:
    """Read frames from all over a recording, at uneven steps so that periodic flow cannot hide between them."""
    count = min(len(recording), most, max(4, _SAMPLE_PIXELS // pixels_each))
    jitter = np.arange(count) * (np.sqrt(5) - 1) / 2 % 1
    wanted = ((np.arange(count) + jitter) * len(recording) / count).astype(int)
    return (recording[index] for index in np.unique(recording.quick_frames(wanted)))


def locate_tubes(recording: Recording, sample: Array, settings: Settings) -> list[FoundTube]:
    """Take the tube from the settings, or find all that the picture shows. With a `crop`, give it cropped frames."""
    try:
        if settings.channel is None:
            return search_tubes(sample)
        return [FoundTube(make_channel(settings.channel, sample.shape[1:], (settings.crop or (0, 0))[:2]))]
    except InputError as error:
        if settings.channel and settings.crop and "outside" in str(error):
            raise InputError(
                f"{recording.path}: the channel lies outside the crop; both count pixels of the whole picture"
            ) from None
        images = [file for file in recording.files if file.suffix.lower() in IMAGE_SUFFIXES]
        may_be_stills = settings.channel is None and len(images) > 1
        hint = "; if these are separate pictures and not frames, give --stills" if may_be_stills else ""
        raise InputError(f"{recording.path}: {error}{hint}") from None


def set_up(
    recording: Recording, channel: Channel, sample: Array, network: Network, settings: Settings | None = None
) -> SetUp:
    """Show the network what this tube looks like, and learn where it usually lies.

    Without `settings` it is always the network that decides, as training needs.
    """
    return set_up_all(recording, [channel], sample, network, settings)[0]


def set_up_all(
    recording: Recording, channels: list[Channel], sample: Array, network: Network, settings: Settings | None
) -> list[SetUp]:
    """Do so for several tubes, from one reading of the frames."""
    gauges = [gauge_shake(channel, sample) for channel in channels]
    tubes = zip(channels, calibration_strips(recording, channels, gauges), gauges, strict=True)
    return [(set_up_tube(network, channel, strips, settings), gauge) for channel, strips, gauge in tubes]


def calibration_strips(recording: Recording, channels: list[Channel], gauges: list[ShakeGauge | None]) -> list[Array]:
    """Give each tube's strips from frames all over the recording."""
    frames = _spread(recording, _CALIBRATION_FRAMES, 4 * max(each.rows * each.length for each in channels))
    return [strips for strips, _ in straighten_together(frames, _CALIBRATION_FRAMES, channels, gauges)]


def set_up_tube(network: Network, channel: Channel, strips: Array, settings: Settings | None) -> Segmenter:
    segmenter = calibrate(network, channel, strips)
    if settings is None or (plugs := _shade_of_plugs(network, settings)) == NEVER:
        return segmenter
    return prefer_shades(segmenter, strips, are_darker=plugs != "brighter")


def _shade_of_plugs(network: Network, settings: Settings) -> str:
    taught = network.teaching.plugs
    return (settings.plugs or AUTOMATIC) if taught == AUTOMATIC else taught


def _survey_all(
    recording: Recording, set_ups: list[SetUp], settings: Settings, on_progress: Callable[[float], None]
) -> list[Survey]:
    """Follow each tube that allows it between key frames. The others share one pass over the frames."""
    may_follow = settings.network != "every-frame" and len(recording) >= _FEWEST_TO_FOLLOW
    surveys: dict[int, Survey] = {}

    def count_frames(tubes: int, done: int) -> None:
        on_progress((len(surveys) + tubes * done / len(recording)) / len(set_ups))

    for index, (segmenter, gauge) in enumerate(set_ups):
        if may_follow and not segmenter.needs_every_frame and not _repeats_often(recording, segmenter):
            blocks = survey_blocks(recording.read_block, recording.frame_numbers, recording[0], segmenter, gauge)
            with closing(blocks):
                surveys[index] = collect_survey(blocks, segmenter, partial(count_frames, 1))
    if rest := [index for index in range(len(set_ups)) if index not in surveys]:
        together = survey_together(recording, [set_ups[index] for index in rest], partial(count_frames, len(rest)))
        surveys.update(zip(rest, together, strict=True))
    return [surveys[index] for index in range(len(set_ups))]


def _repeats_often(recording: Recording, segmenter: Segmenter) -> bool:
    """Look at two short runs of frames. Following notices a re-compressed copy only by a cap that halts."""

    def count_repeats(frames: list[Array]) -> int:
        strips, _ = straighten_steadily(frames, len(frames), segmenter.channel, None)
        changes = measure_changes(segmenter.prepare(strips), None)
        return int(find_repeats(changes["change"], changes["grain"], np.zeros(len(strips), bool)).sum())

    runs = (range(len(recording))[start:][:_RUN_FRAMES] for start in (0, len(recording) // 2))
    return max(map_on_threads(count_repeats, ([recording[index] for index in run] for run in runs))) > 1
