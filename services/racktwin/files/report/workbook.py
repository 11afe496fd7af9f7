"""The Excel report: a sheet for each list of records."""

from dataclasses import asdict
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook

from racktwin.files.report.summary import summary_of
from racktwin.warehouse.figures.kpis import flat
from racktwin.warehouse.vocabulary.results import Recommendation, Result, Sweep, run_of
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import Site

# Excel takes few more, and XlsxWriter drops the rest without a word.
_ROWS_A_SHEET = 1_000_000


def workbook(site: Site, result: Result) -> bytes:
    content = BytesIO()
    with Workbook(content, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, records in _sheets(site, result).items():
            for part, start in enumerate(range(0, len(records), _ROWS_A_SHEET), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _write(sheet, records[start : start + _ROWS_A_SHEET], bold)
    return content.getvalue()


def _write(sheet: Any, records: list[Record], bold: Any) -> None:
    keys = list(dict.fromkeys(key for record in records for key in record))
    for column, key in enumerate(keys):
        widest = max(len(str(record.get(key, ""))) for record in records[:100])
        sheet.set_column(column, column, min(120, max(len(key), widest) + 3))
        sheet.write_string(0, column, key, bold)
    sheet.freeze_panes(1, 0)
    for row, record in enumerate(records, 1):
        for column, key in enumerate(keys):
            value = record.get(key)
            if isinstance(value, int | float):
                sheet.write(row, column, value)
            elif value is not None and value != "":
                # Never `write`: it would make a formula of =1+1 and {=1+1}, and a link of http://.
                sheet.write_string(row, column, _literal(str(value)))


def _literal(text: str) -> str:
    """XlsxWriter takes text wrapped in <r></r> for its own rich-text markup, and writes it unescaped."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _sheets(site: Site, result: Result) -> dict[str, list[Record]]:
    summary = summary_of(site, result)
    lines = (summary.sentence, *summary.remarks, *summary.reading, *summary.notes)
    sheets: dict[str, list[Record]] = {"Summary": [{site.name: line} for line in lines]}
    if isinstance(result, Recommendation):
        sheets["Alternatives"] = [
            {"name": one.name, "rank": one.rank, "cost": one.cost}
            | {f"extra_cost_{key}": value for key, value in asdict(one.versus_recommended["cost"]).items()}
            | {"too_close_to_call": one.too_close_to_call, "pareto": one.pareto}
            | flat(one.kpis)
            for one in result.alternatives
        ]
        sheets["Break-even"] = [asdict(point) for point in result.break_even]
    if isinstance(result, Sweep):
        sheets["Runs"] = [point.settings | flat(point.kpis) for point in result.runs]
        sheets["Slopes"] = [{"key": slope.key} | slope.settings | slope.per_step for slope in result.slopes]
    if run := run_of(result):
        sheets["KPIs"] = [{"kpi": key, "value": value} for key, value in flat(run.kpis).items()]
        sheets["Machines"] = [{"machine": name} | rest for name, rest in run.kpis.get("machines", {}).items()]
        sheets |= run.tables
        sheets["Orders"] = run.records
        sheets["Unserved"] = run.unserved
    return sheets
