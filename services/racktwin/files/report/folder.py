"""A result as files: a page to read, a workbook to dig into, and for a recommendation, the PLC's file."""

import json
from pathlib import Path

from racktwin.files.output import remove_file, write_files
from racktwin.files.report.page import page
from racktwin.files.report.workbook import workbook
from racktwin.warehouse.registry import decision_of
from racktwin.warehouse.vocabulary.results import Recommendation, Result
from racktwin.warehouse.vocabulary.site import Site

PLC_FORMAT = 1


def write_report(site: Site, result: Result, folder: Path) -> list[Path]:
    contents = {"report.html": page(site, result).encode(), "report.xlsx": workbook(site, result)}
    if isinstance(result, Recommendation) and result.verdict != "none":
        command = {
            "format": PLC_FORMAT,
            "site": site.name,
            **decision_of(site).told(result.recommended),
            "too_close_to_call": result.too_close_to_call,
            # A plan for scaled demand names orders that do not exist.
            **(result.run.plan if site.workload.demand_factor == 1 else {}),
        }
        contents["plc.json"] = json.dumps(command, indent=2).encode() + b"\n"
    elif isinstance(result, Recommendation):
        # A PLC that watches the folder must not go on finding the advice of an earlier run.
        remove_file(folder / "plc.json")
    return write_files(folder, contents)
