"""The plugin's long work. It runs in another process, because CoolProp and pandas can hold up every thread of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.batch.recording_job import RecordingJob
from flowvis.batch.running import Execution, StaleSummaryError, run_batch
from flowvis.batch.store import Store
from flowvis.errors import InputError, describe, describe_own_fault
from flowvis.io.part import RecordingPart
from flowvis.io.sources import Source
from flowvis.pipeline.observation import locate_tubes, sample_frames, set_up
from flowvis.pipeline.placing import place_channel
from flowvis.review.tables import Tables
from flowvis.settings import Settings
from flowvis.vision.channel import Channel
from flowvis.vision.masks import MaskPainter
from flowvis.vision.segmentation import load_network
from flowvis.vision.survey import survey_frames
from flowvis.weights import find_model

Tell = Callable[[Any], None]


class PluginTask(ABC):
    @property
    @abstractmethod
    def subject(self) -> Path: ...

    @abstractmethod
    def run(self, tell: Tell) -> None: ...

    def attempt(self, tell: Tell) -> str:
        try:
            self.run(tell)
        except InputError as error:
            return describe(error)
        except Exception as error:  # The window must hear of it, whatever it is.
            return f"{self.subject}: stopped on {describe_own_fault(error)}"
        return ""


@dataclass
class Update(PluginTask):
    """Bring a result folder up to its edits, and tell of its `Tables` as soon as they are computed."""

    folder: Path

    @property
    def subject(self) -> Path:
        return self.folder

    def run(self, tell: Tell) -> None:
        store = Store(self.folder)
        if store.run()["edit_log"] != store.history().digest:
            store.update(lambda analysis, digest: tell(Tables.of(analysis, digest)))


@dataclass
class _OnRecording(PluginTask):
    source: Source
    settings: Settings

    @property
    def subject(self) -> Path:
        return self.source.path


@dataclass
class Analyse(_OnRecording):
    """Tell of the share that is done, and at the end of the first result folder."""

    out: Path
    name: str

    def run(self, tell: Tell) -> None:
        job = RecordingJob(self.name, self.source, self.out, report=True)
        try:
            summary = run_batch([job], self.settings, Execution(1), lambda _, share: tell(share))
        except StaleSummaryError as error:
            self._open(error.summary, tell)
            raise
        self._open(summary, tell)

    def _open(self, summary: pd.DataFrame, tell: Tell) -> None:
        row = summary.iloc[0]
        if not isinstance(row.folder, str):
            raise InputError(row.error)
        tell(self.out / row.folder)


@dataclass
class Preview(_OnRecording):
    """Tell of the tubes and, given a frame, of its label image."""

    frame: int | None

    def run(self, tell: Tell) -> None:
        with self.source.open() as recording:
            part = RecordingPart(recording, self.settings)
            sample = sample_frames(part)
            channels: list[Channel] = [tube.channel for tube in locate_tubes(part, sample, self.settings)]
            tell([place_channel(channel, part) for channel in channels])
            if self.frame is None:
                return
            labels: Array = np.zeros(recording.shape, np.uint16)
            for channel in channels:
                segmenter, gauge = set_up(part, channel, sample, load_network(find_model(self.settings.model)))
                survey = survey_frames([np.ascontiguousarray(part.cut(recording[self.frame]))], segmenter, gauge)
                numbers = labels.max() + 1 + np.arange(len(survey.detections))
                painter = MaskPainter(place_channel(channel, part), recording.shape)
                labels = np.maximum(labels, painter.paint(survey.polygons(0, numbers)))
            tell(labels)
