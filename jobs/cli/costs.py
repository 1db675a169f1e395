"""The part of ``mrlsh plan`` that needs input: which steps a run would take, and their cost."""

from collections.abc import Iterator

from mrlsh.config.plan import Plan
from mrlsh.driver.forecast import Forecast, Forecaster
from mrlsh.driver.planning.partitioning import should_route
from mrlsh.driver.run import Run
from mrlsh.operations.search import most_matches
from mrlsh.similar_pairs import MRSimilarPairs


def costs(run: Run, plan: Plan) -> Iterator[str]:
    forecaster, reason = Forecaster(run, plan, MRSimilarPairs), _reason(run, plan)
    forecast = forecaster.forecast(plan)
    if not plan.is_routed and _outgrows_the_driver(plan, forecast):
        plan = run.routed(plan, outgrown=True)
        reason = "once two steps have found more than the driver can hold"
        forecast = forecaster.forecast(plan)

    yield f"Estimates for {forecast.records:,} records, from a sample of {forecast.sampled:,}:"
    figures = {
        "plan": f"{'routed' if plan.is_routed else 'two steps'}, {reason}",
        "distinct documents": f"{forecast.documents:,.0f}",
        "candidates": f"{forecast.counts['candidates']:,}",
        "reducers": f"{plan.partitioning.reducers:,}, with G = {plan.partitioning.groups}",
        "shuffle bytes": f"{forecast.shuffle_bytes.total():,}",
        **{f"  {step}": f"{size:,}" for step, size in forecast.shuffle_bytes.items()},
        "scratch bytes": f"{forecast.scratch_bytes:,.0f}",
    }
    yield from (f"{name:21}{value}" for name, value in figures.items())


def _reason(run: Run, plan: Plan) -> str:
    if plan.settings.route or plan.settings.no_route:
        return "as asked"
    if not plan.is_routed:
        return "since routing would spare little"
    if should_route(plan, size=0, records=run.extent[1]):
        return "since the driver could not hold the matches of so many records"
    return "since two steps would shuffle each document G times"


def _outgrows_the_driver(plan: Plan, forecast: Forecast) -> bool:
    if (most := most_matches(plan)) is None:
        return False
    # A copy is matched too, and the sample holds none.
    matched = forecast.counts["matched_records"] + forecast.records - forecast.documents
    return forecast.counts["sent_matches"] > most or matched > most // 4
