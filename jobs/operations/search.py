"""``pairs``, ``clusters`` and ``dedup`` are one search, by one of two plans."""

from dataclasses import replace

from mrlsh.config.plan import Plan, Wanted
from mrlsh.driver.room import check_room
from mrlsh.driver.run import Run
from mrlsh.matches.limits import OutgrownError
from mrlsh.operations import two_steps
from mrlsh.operations.found import Found

_DRIVER_BYTES_A_MATCH = 200
_TO_THE_DRIVER = Wanted()


def pairs(run: Run, wanted: Wanted = _TO_THE_DRIVER) -> Found:
    """Rows from a to b."""
    return _search(run, replace(run.plan_search(), wanted=wanted))


def clusters(run: Run, wanted: Wanted = _TO_THE_DRIVER) -> Found:
    """Rows from each member of a cluster to the record that stands for it."""
    plan = run.plan_search(makes_clusters=True)
    return _search(run, replace(plan, lists_members=True, wanted=wanted))


def dedup(run: Run, wanted: Wanted = _TO_THE_DRIVER) -> Found:
    """Rows from each removed record to the kept one that replaces it."""
    run.leave_inputs_out_of_references()
    if run.settings.item_field and wanted.removals:  # only the driver knows the rows of a set
        wanted = replace(wanted, rows=True, removals=False)
    return _search(run, replace(run.plan_search(makes_clusters=True), wanted=wanted))


def most_matches(plan: Plan) -> int | None:
    """With more than these, a run that began in two steps starts over by the routed plan."""
    return None if plan.settings.no_route else plan.memory // _DRIVER_BYTES_A_MATCH


def _search(run: Run, plan: Plan) -> Found:
    check_room(run, plan)
    if not plan.is_routed:
        try:
            return two_steps.find(run, replace(plan, most_matches=most_matches(plan)))
        except OutgrownError:
            run.start_over()
            run.remarks.append("two steps found more than the driver can hold; --route spares them")
            plan = run.routed(plan, outgrown=True)
    from mrlsh.operations import routed

    return routed.find(run, plan)
