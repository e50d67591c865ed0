"""Find each tube in a recording, outline its vapour in every frame, and follow the bubbles."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from flowvis.analysis import Observation
from flowvis.arrays import Array
from flowvis.compiled import load_compiler
from flowvis.errors import InputError
from flowvis.io.images import IMAGE_SUFFIXES
from flowvis.io.part import RecordingPart
from flowvis.io.recording import Recording
from flowvis.pipeline.placing import move_channel, place_observation
from flowvis.pipeline.trust import doubts_about_crop, doubts_about_tube
from flowvis.settings import Settings
from flowvis.vision.blocks import survey_blocks
from flowvis.vision.calibration import calibrate, measure_surroundings
from flowvis.vision.channel import Channel
from flowvis.vision.finder import FoundTube, find_tubes, measure_outer_wall
from flowvis.vision.repeats import even_out, find_repeats, measure_changes
from flowvis.vision.runtime import map_on_threads
from flowvis.vision.scale import choose_scale
from flowvis.vision.segmentation import Network, Segmenter, load_network
from flowvis.vision.shake import ShakeGauge
from flowvis.vision.specks import drop_specks
from flowvis.vision.survey import Survey, collect_survey, straighten_steadily, survey_frames
from flowvis.vision.tracking import Links, link_bubbles
from flowvis.vision.tracks import fit_ends
from flowvis.weights import Model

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

    def count_frames(tubes_done: int, frames_done: int) -> None:
        on_progress((tubes_done + frames_done / len(recording)) / len(tubes))

    for index, tube in enumerate(tubes):
        scale = choose_scale(settings, tube.channel.bore, partial(measure_outer_wall, sample, tube.channel))
        segmenter, gauge = set_up(recording, tube.channel, sample, network)
        survey = _survey(recording, segmenter, gauge, settings, partial(count_frames, index))
        links, times = _follow(survey, recording.frame_numbers)
        warnings = [*recording.warnings, *doubts_about_crop(tube.channel, recording)]
        warnings += doubts_about_tube(tube, len(tubes))
        if times is not recording.frame_numbers:
            warnings.append("The repeats come unevenly, but the motion is smooth, so the times were evened out.")
        yield Observation(survey, links, recording.frame_numbers, times, scale, warnings)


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
            return find_tubes(sample)
        x0, y0, x1, y1, bore = settings.channel
        first, second = np.array([(x0, y0), (x1, y1)]) - (settings.crop or (0, 0))[:2]
        return [FoundTube(Channel.through(first, second, bore, sample.shape[1:]))]
    except InputError as error:
        if settings.channel and settings.crop:
            raise InputError(
                f"{recording.path}: the channel lies outside the crop; both count pixels of the whole picture"
            ) from None
        images = [file for file in recording.files if file.suffix.lower() in IMAGE_SUFFIXES]
        may_be_stills = settings.channel is None and len(images) > 1
        hint = "; if these are separate pictures and not frames, give --stills" if may_be_stills else ""
        raise InputError(f"{recording.path}: {error}{hint}") from None


def set_up(
    recording: Recording, channel: Channel, sample: Array, network: Network
) -> tuple[Segmenter, ShakeGauge | None]:
    """Show the network what this tube looks like, and learn where it usually lies."""
    gauge = ShakeGauge(channel, sample) if len(sample) > 2 else None
    frames = _spread(recording, _CALIBRATION_FRAMES, 4 * channel.rows * channel.length)
    strips, _ = straighten_steadily(frames, _CALIBRATION_FRAMES, channel, gauge)
    return calibrate(network, channel, strips, measure_surroundings(sample[0], channel)), gauge


def _survey(
    recording: Recording,
    segmenter: Segmenter,
    gauge: ShakeGauge | None,
    settings: Settings,
    on_frames: Callable[[int], None],
) -> Survey:
    may_follow = settings.network != "every-frame" and len(recording) >= _FEWEST_TO_FOLLOW
    if not may_follow or segmenter.needs_every_frame or _repeats_often(recording, segmenter):
        return survey_frames(recording, segmenter, gauge, on_frames)
    blocks = survey_blocks(recording.read_block, recording.frame_numbers, recording[0], segmenter, gauge)
    with closing(blocks):
        return collect_survey(blocks, segmenter, on_frames)


def _repeats_often(recording: Recording, segmenter: Segmenter) -> bool:
    """Look at two short runs of frames. Following notices a re-compressed copy only by a cap that halts."""

    def count_repeats(frames: list[Array]) -> int:
        strips, _ = straighten_steadily(frames, len(frames), segmenter.channel, None)
        changes = measure_changes(segmenter.prepare(strips), None)
        return int(find_repeats(changes["change"], changes["grain"], np.zeros(len(strips), bool)).sum())

    runs = (range(len(recording))[start:][:_RUN_FRAMES] for start in (0, len(recording) // 2))
    return max(map_on_threads(count_repeats, ([recording[index] for index in run] for run in runs))) > 1


def _follow(survey: Survey, times: Array) -> tuple[Links, Array]:
    """Link the bubbles at the stored times or, if that makes their motion much smoother, at evened times."""
    links, repeats = _link(survey, times), survey.frames.repeat.to_numpy()
    if repeats.mean() > 0.1:
        even_times = even_out(times, repeats)
        even_links = _link(survey, even_times)
        if _scatter(survey, even_links, even_times) < 0.7 * _scatter(survey, links, times):
            return even_links, even_times
    return links, times


def _link(survey: Survey, times: Array) -> Links:
    channel = survey.channel
    links = link_bubbles(survey.detections, survey.frames, times, channel.bore, channel.length)
    return drop_specks(links, survey.detections, times, channel.bore)


def _scatter(survey: Survey, links: Links, times: Array) -> float:
    ends = fit_ends(survey.detections, links.bubble, times, survey.channel.bore)
    return float(pd.concat([ends.low_noise, ends.high_noise]).dropna().median())
