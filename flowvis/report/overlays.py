"""Pictures of the recording with what the analysis saw drawn on them."""

import cv2
import numpy as np

from flowvis.analysis import Analysis
from flowvis.arrays import Array
from flowvis.io.recording import Recording
from flowvis.report.style import data_uri

_WIDTH = 1100
_STRIP_BORES = 1.7
# Blue, green, red.
_OUTLINE, _WALL = (40, 60, 255), (255, 190, 0)
_CROP = (0, 220, 255)
_SUBPIXEL_BITS = 4


def choose_frames(analysis: Analysis, count: int = 5) -> list[int]:
    """Pick frames from all over the recording, and then the one that the segmenter was least sure of."""
    frames = analysis.survey.frames
    spread = (np.arange(count) + np.arange(count) * 0.382 % 1) * len(frames) / count
    picks = analysis.survey.first_frame + analysis.survey.original_frames[spread.astype(int)]
    return list(dict.fromkeys([*picks.tolist(), least_sure_frame(analysis)]))


def least_sure_frame(analysis: Analysis) -> int:
    survey = analysis.survey
    return survey.first_frame + int(survey.original_frames[survey.frames.doubt.to_numpy().argmax()])


def draw_strips(analysis: Analysis, recording: Recording, frames: list[int]) -> list[str]:
    """Show the tube in each frame, turned so that the flow goes to the right, with its walls and outlines."""
    channel, sign = analysis.survey.channel, analysis.sign
    zoom = min(_WIDTH / channel.length, 220 / (_STRIP_BORES * channel.bore))
    size = round(zoom * channel.length), max(round(zoom * _STRIP_BORES * channel.bore), 2)
    scaling = zoom * np.array([sign, 1])
    offset = (np.array(size) - 1) / 2 - scaling * (channel.length / 2, 0)
    turn = scaling[:, None] * channel.axes
    matrix = np.column_stack([turn, offset - turn @ channel.start])
    strips = [
        cv2.warpAffine(
            _soften(recording[frame], zoom), matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        for frame in frames
    ]
    pictures = []
    for frame, picture in zip(frames, _to_colour(np.array(strips)), strict=True):
        row = frame - analysis.survey.first_frame
        for side in (-0.5, 0.5):
            wall = side * channel.bore + analysis.survey.frames["shift"].iat[row]
            for start in np.arange(0, channel.length, 24 / zoom):
                _draw_line(picture, np.array([(start, wall), (start + 6 / zoom, wall)]) * scaling + offset, _WALL)
        for bubble, x, y in analysis.polygons(row):
            points = np.column_stack([x, y]) * scaling + offset
            _draw_line(picture, points, _OUTLINE, closed=True)
            if np.ptp(points, axis=0).min() > 24:
                place = (points.mean(axis=0) + np.array([-4 * len(str(bubble)), 4])).astype(int).tolist()
                cv2.putText(picture, str(bubble), place, cv2.FONT_HERSHEY_SIMPLEX, 0.45, _OUTLINE, 1, cv2.LINE_AA)
        pictures.append(_encode(picture))
    return pictures


def draw_overview(analysis: Analysis, recording: Recording, frame: int) -> str:
    """Show a whole frame as it was filmed, with the tube's bore, the way the flow goes and any crop."""
    channel, zoom = analysis.survey.channel, min(420 / recording.shape[1], 300 / recording.shape[0])
    size = [max(round(zoom * side), 1) for side in recording.shape[::-1]]
    picture = _to_colour(cv2.resize(recording[frame].astype(np.float32), size, interpolation=cv2.INTER_AREA)[None])[0]

    def place(x: Array, y: Array) -> Array:
        return (channel.to_picture(x, y) + 0.5) * zoom - 0.5

    for side in (-0.5, 0.5):
        _draw_line(picture, place(np.array([0, channel.length]), np.array(side * channel.bore)), _WALL)
    if crop := analysis.settings.crop:
        left, top, right, bottom = np.minimum(np.array(crop) * zoom, np.tile(size, 2) - 1)
        _draw_line(picture, np.array([(left, top), (right, top), (right, bottom), (left, bottom)]), _CROP, closed=True)
    if analysis.summary["direction"]:
        tail, tip = (
            place(channel.length * (0.5 + analysis.sign * np.array([-0.08, 0.08])), np.array(0.0)).round().astype(int)
        )
        cv2.arrowedLine(picture, tail.tolist(), tip.tolist(), _OUTLINE, 2, cv2.LINE_AA, tipLength=0.2)
    return _encode(picture)


def _soften(frame: Array, zoom: float) -> Array:
    picture = frame.astype(np.float32)
    return cv2.GaussianBlur(picture, (0, 0), 0.4 / zoom) if zoom < 0.7 else picture


def _to_colour(pictures: Array) -> Array:
    dark, bright = np.percentile(pictures, (0.1, 99.9))
    grey = np.clip(15 + (pictures - dark) * 225 / max(bright - dark, 1e-9), 0, 255).astype(np.uint8)
    return np.repeat(grey[..., None], 3, axis=-1)


def _draw_line(picture: Array, points: Array, colour: tuple[int, int, int], closed: bool = False) -> None:
    fixed = np.rint(points * 2**_SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(picture, [fixed], closed, colour, 1, cv2.LINE_AA, _SUBPIXEL_BITS)


def _encode(picture: Array) -> str:
    options = [cv2.IMWRITE_JPEG_QUALITY, 90, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
    return data_uri(cv2.imencode(".jpg", picture, options)[1].tobytes(), "jpeg")
