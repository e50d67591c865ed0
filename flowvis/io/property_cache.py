"""Keep fluid properties from run to run, since CoolProp takes seconds to load."""

import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from flowvis.cache import cache_folder, replace_file
from flowvis.physics.fluids import ANSWERS

_MOST_ANSWERS = 50_000


def _cache_file() -> Path:
    return cache_folder() / f"coolprop-{version('CoolProp')}.json"


def _read() -> dict[str, float | str]:
    with suppress(OSError, ValueError, AttributeError, RuntimeError):
        return {
            key: each for key, each in json.loads(_cache_file().read_bytes()).items() if isinstance(each, float | str)
        }
    return {}


@cache
def load_properties() -> None:
    ANSWERS.update(_read())


def save_properties() -> None:
    """Add what was looked up. A cache that cannot be written only makes the next run slower."""
    stored = _read()
    if ANSWERS.keys() - stored.keys():
        with suppress(OSError, RuntimeError):
            replace_file(_cache_file(), json.dumps(dict(list((stored | ANSWERS).items())[-_MOST_ANSWERS:])).encode())
