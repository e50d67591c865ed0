import pandas as pd
import pytest

from flowvis import InputError
from flowvis.io.settings_files import SettingsFiles
from flowvis.io.tables import write_table
from flowvis.settings import merge_settings


def settings_for(folder, conditions, name="Röhre 1.mp4", encoding="utf-8"):
    (folder / "conditions.csv").write_bytes(conditions.encode(encoding))
    layers, warnings = SettingsFiles().layers(folder / name)
    return merge_settings(layers)[0], warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "recording,pressure,quality\nRöhre 1.mp4,8.5 bar,0.1\n",
        "recording,pressure_pa,quality\nRöhre 1,850000,0.1",
        "recording,pressure_bar,quality\nröhre 1.MP4,8.5,10%",
        "Campaign 3\r\n\r\nRecording;Pressure [bar];Quality (-)\r\n;;\r\n Röhre 1.mp4 ;8,5;0,1\r\n",
        "recording\tpressure\tquality\n\tMPa\t-\nRöhre 1.mp4\t0.85\t0.1\n",
    ],
)
def test_conditions_read_the_same_however_they_are_saved(tmp_path, text, encoding):
    settings, warnings = settings_for(tmp_path, text, encoding=encoding)
    assert (settings.pressure, settings.quality) == (8.5e5, 0.1)
    assert ["is not UTF-8" in warning for warning in warnings] == [True] * (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("recording,pressure\nRöhre 1,8", "line 2: pressure: '8' needs a unit"),
        ("recording,presure\nRöhre 1,8 bar", "did you mean pressure"),
        ('recording,fps\nRöhre 1,"4,000"', "two ways"),
        ("recording;fps;quality\nRöhre 1;4.000;0,1", "two ways"),
        ("recording,quality\nRöhre 1,0,1", "decimal comma"),
        ("recording,fps\nRöhre 1,1\nRöhre 1,2", "lines 2 and 3"),
        ("name,fps\nRöhre 1,1", "no header line"),
    ],
)
def test_doubtful_conditions_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"conditions\.csv.*{cause}"):
        settings_for(tmp_path, text)


def test_a_recording_without_a_row_is_warned_of(tmp_path):
    settings, warnings = settings_for(tmp_path, "recording,fps\nother.mp4,100")
    assert settings.fps is None
    assert "no row for Röhre 1.mp4" in warnings[0]


def test_the_row_wins_over_the_nearest_settings_file(tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "flowvis.toml").write_text('fluid = "Water"')
    (tmp_path / "day" / "flowvis.toml").write_text('fps = 1\npixel_size = "20 µm"', encoding="utf-8-sig")
    settings, _ = settings_for(tmp_path, "recording,fps\na.mp4,3\nday\\a.mp4,2", "day/a.mp4")
    assert (settings.fps, settings.pixel_size, settings.fluid) == (2, 2e-5, None)


def test_broken_toml_names_the_file_and_line(tmp_path):
    (tmp_path / "flowvis.toml").write_text("fps = 1\ndiameter = 1 mm")
    with pytest.raises(InputError, match=r"flowvis\.toml.*line 2"):
        SettingsFiles().layers(tmp_path / "a.mp4")


def test_text_is_never_written_as_a_formula(tmp_path):
    write_table(pd.DataFrame({"text": ["=1+1", "@a", "-b", "c=d", None], "number": [-1.5] * 5}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().split()[1:] == ["'=1+1,-1.5", "'@a,-1.5", "'-b,-1.5", "c=d,-1.5", ",-1.5"]
