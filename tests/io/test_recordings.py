import av
import cv2
import numpy as np
import pytest
import tifffile

from flowvis import InputError, open_recording
from flowvis.io.sources import find_sources

ORDER = [7, 0, 29, 28, 13, 14, 15, 3, -1]


def numbered_frames(count=30, dtype=np.uint8, step=8):
    """Each frame's top rows hold its number times `step`."""
    frames = np.zeros((count, 32, 48), dtype)
    frames[:, :16] = step * np.arange(count)[:, None, None]
    return frames


def write_video(path, frames, codec, pixel_format, source="gray", stamps=None, **options):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 30, options)
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:3], pixel_format
        for index, picture in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(picture, format=source)
            frame.pts = index if stamps is None else stamps[index]
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize("options", [{}, {"compression": "lzw"}, {"bigtiff": True}, {"imagej": True, "truncate": True}])
def test_tiff_stacks_keep_their_counts(tmp_path, options):
    frames = numbered_frames(dtype=np.uint16, step=2000)
    tifffile.imwrite(tmp_path / "a.tif", frames, **options)
    with open_recording(tmp_path / "a.tif") as recording:
        assert (len(recording), recording.fps, recording.times, recording.warnings) == (30, None, None, [])
        assert np.array_equal([recording[i] for i in ORDER], frames[ORDER])
        with pytest.raises(IndexError):
            recording[30]


def test_imagej_gives_its_frame_interval_but_not_its_playback_rate(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", numbered_frames(), imagej=True, metadata={"axes": "TYX", "fps": 25})
    tifffile.imwrite(tmp_path / "b.tif", numbered_frames(), imagej=True, metadata={"axes": "TYX", "finterval": 2e-4})
    with open_recording(tmp_path / "a.tif") as playing, open_recording(tmp_path / "b.tif") as timed:
        assert playing.fps is None
        assert timed.times[10] == pytest.approx(2e-3)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "planar.tif"])
def test_colour_becomes_luma(tmp_path, name):
    red = np.zeros((20, 30, 3), np.uint16) + np.uint16([10000, 0, 0])
    if name == "planar.tif":
        tifffile.imwrite(tmp_path / name, np.moveaxis(red, 2, 0), photometric="rgb", planarconfig="separate")
    else:
        cv2.imwrite(str(tmp_path / name), red[..., ::-1])
    with open_recording(tmp_path / name) as recording:
        assert len(recording) == 1
        assert np.array_equal(recording[0], np.full((20, 30), 2990))


@pytest.mark.parametrize(
    ("name", "codec", "pixel_format", "options"),
    [
        ("a.mp4", "h264", "yuv420p", {"g": "10", "bf": "3", "crf": "8"}),
        ("a.mov", "mjpeg", "yuvj420p", {}),
        ("a.avi", "mpeg4", "yuv420p", {"g": "10", "bf": "2", "qmax": "2"}),
        ("a.avi", "h264", "yuv420p", {"g": "10", "bf": "3", "crf": "8"}),
        ("a.avi", "rawvideo", "bgr24", {}),
    ],
)
def test_video_seeks_to_the_right_frame_and_has_no_rate(tmp_path, name, codec, pixel_format, options):
    frames = numbered_frames()
    with open_recording(write_video(tmp_path / name, frames, codec, pixel_format, **options)) as recording:
        assert (len(recording), recording.fps, recording.warnings) == (30, None, [])
        assert np.array_equal(recording.frame_numbers, np.arange(30))
        assert [int(recording[i][4, 20]) for i in ORDER] == pytest.approx(frames[ORDER, 4, 20].astype(int), abs=3)


def test_sixteen_bit_video_keeps_its_counts(tmp_path):
    frames = numbered_frames(dtype=np.uint16, step=2001)
    with open_recording(write_video(tmp_path / "a.avi", frames, "ffv1", "gray16le", "gray16le")) as recording:
        assert np.array_equal(list(recording), frames)


def test_frames_dropped_from_a_video_are_gaps_in_time(tmp_path):
    stamps = [0, 1, 2, 5, 6, 7]
    with open_recording(
        write_video(tmp_path / "a.mp4", numbered_frames(6), "mpeg4", "yuv420p", stamps=stamps)
    ) as recording:
        assert list(recording.frame_numbers) == stamps


def test_numbered_frames_sort_by_number_and_keep_their_gaps(tmp_path):
    for number, frame in zip((2, 9, 10, 14), numbered_frames(), strict=False):
        (tmp_path / f"Ü_C001_{number}.png").write_bytes(cv2.imencode(".png", frame)[1])
    (tmp_path / "._Ü_C001_2.png").write_bytes(b"resource fork")
    (tmp_path / "Thumbs.db").write_bytes(b"")
    recording = open_recording(tmp_path)
    assert list(recording.frame_numbers) == [0, 7, 8, 12]
    assert [frame[0, 0] for frame in recording] == [0, 8, 16, 24]


def test_a_tree_is_split_into_its_recordings(tmp_path):
    (tmp_path / "frames").mkdir()
    for number in (1, 2):
        tifffile.imwrite(tmp_path / f"run{number}.tif", numbered_frames())
        tifffile.imwrite(tmp_path / "frames" / f"f{number}.tif", numbered_frames()[0])
        cv2.imwrite(str(tmp_path / f"shot_{number}.png"), numbered_frames()[0])
    cv2.imwrite(str(tmp_path / "ruler.png"), numbered_frames()[0])
    found = {source.path.name: len(source.frames) for source in find_sources(tmp_path)}
    assert found == {"run1.tif": 0, "run2.tif": 0, "ruler.png": 0, "shot_#.png": 2, "frames": 2}
    with pytest.raises(InputError, match="holds 5 recordings"):
        open_recording(tmp_path)


@pytest.mark.parametrize("name", ["a.tif", "a.mp4", "a.avi", "a.png", "a.docx"])
@pytest.mark.parametrize("content", [b"", b"not a picture" * 50])
def test_unreadable_files_are_named(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        open_recording(tmp_path / name)[0]


def test_frames_of_another_size_are_named(tmp_path):
    cv2.imwrite(str(tmp_path / "f1.png"), np.zeros((20, 30), np.uint8))
    cv2.imwrite(str(tmp_path / "f2.png"), np.zeros((25, 30), np.uint8))
    with pytest.raises(InputError, match=r"f2\.png.* is 30 x 25 pixels"):
        list(open_recording(tmp_path))


def test_a_cut_stack_says_so(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, numbered_frames())
    path.write_bytes(path.read_bytes()[:20000])
    with open_recording(path) as recording:
        assert len(recording) < 30
        assert "cut short" in recording.warnings[0]
