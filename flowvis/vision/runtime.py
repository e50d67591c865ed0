"""Load a network into ONNX Runtime."""

import os
from pathlib import Path

import onnxruntime


def open_session(path: Path, threads: int = 0) -> onnxruntime.InferenceSession:
    """Open a model on the CPU. Zero threads means as many as `OMP_NUM_THREADS` says, or else one per core."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads or (int(limit) if limit.isdecimal() else 0)
    # Idle threads that spin would take the cores from the work between batches.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(path.read_bytes(), options, providers=["CPUExecutionProvider"])
