import base64
import os
import re
import shutil
from html.parser import HTMLParser

import cv2
import numpy as np
import pandas as pd
from footage import KNOWN, analyse_path, slug_clip

import flowvis


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def pictures(self):
        sources = {attributes["alt"]: attributes["src"] for tag, attributes in self.tags if tag == "img"}
        encoded = {name: base64.b64decode(source.partition(";base64,")[2]) for name, source in sources.items()}
        return {name: cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR) for name, data in encoded.items()}


def test_the_report_holds_its_pictures_and_the_outlines_sit_on_the_bubbles(slug_file, tmp_path):
    page = Page(analyse_path(slug_file, tmp_path, report=True, **KNOWN).folder / "report.html")
    pictures = page.pictures()
    assert {"Space and time", "Velocity and length", "Regime"} <= pictures.keys()
    assert not [tag for tag, attributes in page.tags if tag == "link" or (tag == "script" and "src" in attributes)]
    path = next(attributes["d"] for _, attributes in page.tags if attributes.get("class") == "vapour")
    outlined = np.array(re.findall(r"([-\d.]+),", path), float) * 360 / pictures["Frame 0"].shape[1]
    assert abs(outlined.max() - slug_clip().truth().query("frame == 0").nose_px.max()) < 1.5


def test_names_and_notes_stay_text_and_the_index_leads_to_the_report(slug_file, tmp_path):
    name = "a&b #1 $x^$ 100%.tif"
    shutil.copy(slug_file, tmp_path / name)
    (tmp_path / "broken&amp;.png").write_bytes(b"x")
    flowvis.analyze(tmp_path, tmp_path / "out", flowvis.Settings(notes="<b>hot</b>"))
    index = Page(tmp_path / "out" / "index.html")
    assert name in index.text
    assert "broken&amp;.png: the picture cannot be read" in index.text
    (link,) = (attributes["href"] for tag, attributes in index.tags if tag == "a")
    report = Page(tmp_path / "out" / link)
    assert "<b>hot</b>" in report.text
    assert "There is no frame rate" in report.text


def test_names_and_notes_stay_text_on_the_map_and_in_a_spreadsheet(slug_file, tmp_path):
    name = "=1+1 <i>$a^$.tif".replace("<i>", "" if os.name == "nt" else "<i>")
    shutil.copy(slug_file, tmp_path / name)
    settings = flowvis.Settings(notes="@SUM(A1)", mass_flux="300kg/m2s", quality=0.1)
    flowvis.analyze(tmp_path, tmp_path / "out", settings)
    flowvis.draw_map(tmp_path / "out", tmp_path / "map.svg")
    index = Page(tmp_path / "out" / "index.html")
    assert name in index.text
    assert {"svg"} == {"svg", "i"} & {tag for tag, _ in index.tags}
    for path in (tmp_path / "out" / "summary.csv", tmp_path / "map.points.csv"):
        cells = pd.read_csv(path, dtype=str).iloc[0].dropna()
        assert cells.recording == f"'{name}"
        assert not cells.str.match("[=@]").any()
