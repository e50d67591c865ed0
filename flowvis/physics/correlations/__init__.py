"""Every published model, by its key."""

from collections.abc import Mapping
from types import MappingProxyType

from flowvis.physics.correlations import (
    chen,
    films,
    flow_boiling,
    flow_patterns,
    homogeneous,
    kandlikar,
    multipliers,
    nucleate_boiling,
    scale,
    separated,
    single_phase,
    slug_flow,
    void,
    wall,
)
from flowvis.physics.model import Model

_MODULES = (
    *(scale, films, flow_patterns, single_phase),
    *(slug_flow, nucleate_boiling, flow_boiling, chen, kandlikar),
    *(homogeneous, separated, multipliers, void, wall),
)
MODELS: Mapping[str, Model] = MappingProxyType(
    {each.key: each for module in _MODULES for each in vars(module).values() if isinstance(each, Model)}
)
