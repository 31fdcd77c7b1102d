"""The check of a user's code, in print and as JSON."""

from typing import Any

from rich.console import Group
from rich.text import Text

from reports.sheet import Sheet
from reports.terminal import plain
from studies.code_check import CodeCheck


def check_report(result: CodeCheck) -> Group:
    rows = [
        [c.algorithm, c.name, "pass" if c.passed else "FAIL", c.measured] for c in result.checks
    ]
    bad = [not check.passed for check in result.checks]
    sheet = Sheet(result.origin, ("Class", "Check", "Result", "Found"), rows, bad)
    failed = ", ".join(f"{c.algorithm} ({c.name})" for c in result.checks if not c.passed)
    said = f"FAILED: {failed}." if failed else f"Passed all {len(rows)} checks of the contracts."
    return Group(*sheet.printed()[1:], Text(), plain(said, "bold red" if failed else "bold"))


def check_values(result: CodeCheck) -> dict[str, Any]:
    checks = [check._asdict() for check in result.checks]
    return {"code": result.origin, "passed": result.passed, "checks": checks}
