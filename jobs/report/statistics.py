"""What --stats writes."""

import json
import time
from itertools import groupby
from pathlib import Path
from typing import Any

from lsh_core import kernel
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.operations import Found

Statistics = dict[str, Any]

_COUNTED = (
    *("records", "empty", "skipped", "candidates", "pairs"),
    *("repeated_ids", "huge_buckets", "crowded_buckets"),
)


def statistics(run: Run, plan: Plan, found: Found | None) -> Statistics:
    """All but ``empty_ids``, which may be too many to hold."""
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
        **(_outcome(run, found) if found else {}),
        **({} if plan.family.is_symmetric else _references(run)),
        "metric": plan.space["metric"],
        "max_distance": float(plan.settings.limit()),
        "verify": plan.verify,
        "bands": plan.bands,
        "rows": plan.rows,
        "recall": None if counts["crowded_buckets"] else plan.recall,
        "plan": "routed" if plan.is_routed else "two steps",
        "rounds": len(steps),
        "groups": plan.partitioning.groups,
        "kernel": "mixed" if len(kernels) > 1 else "".join(kernels) or kernel.name(),
        "shuffle_bytes": sum(counts[f"shuffle_bytes/{name}"] for name in run.step_names),
        "seconds": round(time.perf_counter() - run.started, 3),
        "steps": steps,
    }


def write_statistics(target: Path, run: Run, stats: Statistics) -> None:
    with target.open("w") as file:
        file.write(json.dumps(stats, indent=2).removesuffix("\n}") + ',\n  "empty_ids": [')
        separator = ""
        for _, name in run.notes.on("empty"):
            file.write(f"{separator}\n    {json.dumps(name)}")
            separator = ","
        file.write("\n  ]\n}\n" if separator else "]\n}\n")


def _outcome(run: Run, found: Found) -> dict[str, int]:
    if found.plan.lists_members:
        return {"clusters": found.centres, "clustered": found.count}
    if found.plan.makes_clusters:
        inputs = run.counts["records"] - run.counts["references"]
        return {"removed": found.count, "kept": inputs - found.count}
    return {"pairs": found.count}


def _references(run: Run) -> dict[str, float]:
    """Several tasks may name one document, each time with the number of its references."""
    found = sum(int(count) for (_, count), _ in groupby(run.notes.on("found")))
    total = run.counts["references"]
    share = found / total if total else 0.0
    return {"references": total, "references_found": found, "references_found_share": share}
