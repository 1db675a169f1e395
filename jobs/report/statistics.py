"""What --stats writes."""

import time
from collections.abc import Mapping
from typing import Any

from lsh_core import kernel
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run

Statistics = dict[str, Any]

_COUNTED = (
    *("records", "empty", "skipped", "candidates", "pairs"),
    *("repeated_ids", "huge_buckets", "crowded_buckets"),
)


def statistics(run: Run, plan: Plan, more: Mapping[str, int]) -> Statistics:
    counts = run.counts
    steps = [
        {
            "name": name,
            "shuffle_bytes": counts[f"shuffle_bytes/{name}"],
            "cpu_seconds": counts[f"cpu_milliseconds/{name}"] / 1000,
        }
        for name in run.step_names
    ]
    kernels = [name for name in ("native", "portable") if counts[f"{name}_kernel"]]
    return {
        **{name: counts[name] for name in _COUNTED},
        **more,
        "metric": plan.space["metric"],
        "max_distance": float(plan.settings.limit()),
        "verify": plan.verify,
        "bands": plan.bands,
        "rows": plan.rows,
        "recall": plan.recall,
        "rounds": len(steps),
        "groups": plan.partitioning.groups,
        "kernel": "mixed" if len(kernels) > 1 else "".join(kernels) or kernel.name(),
        "shuffle_bytes": sum(counts[f"shuffle_bytes/{name}"] for name in run.step_names),
        "seconds": round(time.perf_counter() - run.started, 3),
        "steps": steps,
        "empty_ids": [name for _, name in run.notes("empty")],
    }
