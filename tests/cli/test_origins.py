"""Settings that come from a file are never a surprise."""

import shutil

import pytest

import flowvis


@pytest.fixture
def tree(slug_file, tmp_path):
    (tmp_path / "below").mkdir()
    shutil.copy(slug_file, tmp_path / "beside.tif")
    shutil.copy(slug_file, tmp_path / "below" / "deep.tif")
    return tmp_path


def analyse(path, **given):
    settings = flowvis.Settings(**given)
    return flowvis.analyze(path, path.parent / ".out", settings, report=False, jobs=1).iloc[0]


def test_the_terminal_names_each_file_and_what_it_gives(command, tree):
    (tree / "flowvis.toml").write_text('fps = 100\nframes = "0:8"\nnotes = "replaced"')
    (tree / "below" / "conditions.csv").write_text("recording,frames\ndeep,[4:10]\n")
    done = command("analyze", tree, "--out", tree / "out", "--no-report", "--jobs", 1, "--fps", 50)
    lines = done.stdout.splitlines()
    assert f"Settings from {tree / 'flowvis.toml'}: frames, notes" in lines[:2]
    assert f"Settings from {tree / 'below' / 'conditions.csv'}, for 1 of 2 inputs: frames" in lines[:2]
    assert f"{tree / 'flowvis.toml'}: fps, frames, notes" in command("info", tree / "beside.tif").stdout


def test_settings_for_one_folder_do_not_reach_those_below(tree):
    (tree / "flowvis.toml").write_text('fps = 100\nframes = ":8"\n[this_folder]\npixel_size = "9 um"\nfps = 7')
    beside = analyse(tree / "beside.tif")
    below = analyse(tree / "below" / "deep.tif")
    assert (beside.fps, beside.pixel_size_m) == (7, pytest.approx(9e-6))
    assert (below.fps, below.scale_source) == (100, "")


def test_a_channel_from_a_folder_above_applies_with_a_warning(tree):
    (tree / "flowvis.toml").write_text('frames = ":8"\nchannel = "0,44,359,44,47"\npixel_size = "9 um"')
    below = analyse(tree / "below" / "deep.tif")
    assert below.bore_px == 47
    assert (
        f"{tree / 'flowvis.toml'}, in a folder above the recording, gave it its pixel_size, channel" in below.warnings
    )
    assert "folder above" not in analyse(tree / "beside.tif").warnings
    assert "folder above" not in analyse(tree / "below" / "deep.tif", channel="0,44,359,44,48").warnings


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ('channel = "0,900,300,900,40"', "channel"),
        ('frames = "90:"', "frames"),
        ('crop = "900,0,990,80"', "crop"),
        ('model = "nowhere"', "model"),
        ('trace = "lost.csv"\nframes = ":4"', "trace"),
    ],
)
def test_an_error_names_the_file_that_its_setting_came_from(tree, text, keys):
    (tree / "flowvis.toml").write_text(text)
    assert analyse(tree / "beside.tif").error.endswith(f"({keys} from {tree / 'flowvis.toml'})")


@pytest.mark.parametrize("text", ['fluid = "Watter"\npressure = "1 bar"', 'fluid = "Water"\npressure = "900 bar"'])
def test_a_fluid_that_cannot_be_used_names_its_file(tree, text):
    (tree / "flowvis.toml").write_text(text)
    row = analyse(tree / "beside.tif", frames=":4")
    assert f" from {tree / 'flowvis.toml'})" in (row.error or row.warnings)


def test_a_doubt_names_where_each_of_its_settings_came_from(tree):
    toml = tree / "flowvis.toml"
    toml.write_text('pixel_size = "90 um"\nwindow = "1 ms"')
    (tree / "conditions.csv").write_text("recording,direction,frames\nbeside,left,10:30\n")
    warnings = analyse(tree / "beside.tif", diameter="1mm", liquid_index=1.33).warnings
    assert f"indices. (pixel_size from {toml}; diameter, liquid_index from the arguments)" in warnings
    assert f"automatically. (window from {toml})" in warnings
    assert f"Check --direction. (direction from {tree / 'conditions.csv'}, line 2)" in warnings
    assert "frames 10:30 was used, but looks like a time" in warnings
    toml.write_text('window = "1 ms"')
    warnings = analyse(tree / "beside.tif", diameter="1mm", liquid_index=1.33, pixel_size="90 um").warnings
    assert "pixel_size from" not in warnings
