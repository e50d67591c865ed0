"""Tell which settings files a batch uses, before its work starts."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence

from flowvis.batch.jobs import Job
from flowvis.pipeline.origins import ARGUMENTS, list_sources, source_file

# The command line shows what this is told.
SETTINGS_LOG = logging.getLogger("flowvis.settings")


def tell_settings_files(jobs: Sequence[Job]) -> None:
    """Give a line for each file, with the settings in it that nothing stronger replaces."""
    inputs: Counter[str] = Counter()
    keys: dict[str, dict[str, None]] = defaultdict(dict)
    for job in jobs:
        inputs.update({source_file(origin): 1 for origin, _ in job.layers if origin != ARGUMENTS})
        for key, origin in list_sources(job.layers).items():
            keys[source_file(origin)][key] = None
    for file, count in inputs.items():
        share = f", for {count} of {len(jobs)} inputs" if count < len(jobs) else ""
        SETTINGS_LOG.info("Settings from %s%s: %s", file, share, ", ".join(keys[file]) or "none that apply")
