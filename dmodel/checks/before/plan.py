"""A plan with all the warnings that can be given before solving."""

from dmodel.case import Case
from dmodel.checks.before.case import warnings_for
from dmodel.plan.making import make_plan
from dmodel.plan.model import Plan


def checked_plan(case: Case, joins_points: bool = False) -> Plan:
    """Not collective. Raises `InputError`."""
    plan = make_plan(case, joins_points)
    return plan._replace(warnings=[*plan.warnings, *warnings_for(plan)])
