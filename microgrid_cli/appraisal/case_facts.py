"""What each case of a run chooses, so that it can be named in words and compared fairly."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from microgrid_cli.runner.plan import Plan


@dataclass(frozen=True)
class CaseFacts:
    """One case's choices. `own_keys` is its `set`, as it was written."""

    sizing: str
    programs: tuple[str, ...]
    allow_unserved: bool
    run_by: str | None
    own_keys: dict[str, Any]


# By the name of the scenario, and then that of the case.
CasesByName = Mapping[tuple[str, str], CaseFacts]


def planned_cases(plan: Plan) -> CasesByName:
    """Return the cases of a run, each as its first row has it."""
    found = {}
    for planned in plan.rows:
        names = (planned.study.name, planned.row.case.name)
        if names not in found:
            found[names] = _facts(planned.row.case.model_dump(), planned.study.written)
    return found


def recorded_cases(scenarios: Iterable[dict[str, Any]]) -> CasesByName:
    """Return the cases of a manifest's `scenarios`. A lighting study has none."""
    return {
        (scenario["name"], case["name"]): _facts(case, scenario["written"])
        for scenario in scenarios
        for case in scenario.get("cases", ())
    }


def _facts(case: dict[str, Any], written: dict[str, Any]) -> CaseFacts:
    return CaseFacts(
        sizing=case["sizing"],
        programs=tuple(case["programs"]),
        allow_unserved=case["allow_unserved"],
        run_by=case.get("run_by"),
        own_keys=_own_keys(case["name"], written),
    )


def _own_keys(case_name: str, written: dict[str, Any]) -> dict[str, Any]:
    cases = written.get("cases")
    for case in cases if isinstance(cases, list) else [cases]:
        if isinstance(case, dict) and str(case.get("name")) == case_name:
            return case.get("set") or {}
    return {}
