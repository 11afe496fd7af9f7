"""A fit or a validation in words, tables and plots."""

from collections.abc import Mapping, Sequence
from typing import Any

from racktwin.errors import counted
from racktwin.files.report.reading import reading_lines
from racktwin.files.report.summary import Summary, TextTable, shown
from racktwin.following.trains.report.machine_times import machine_remarks, machine_tables
from racktwin.warehouse.sbsrs.calibration import FittedStratum, SatelliteModel
from racktwin.warehouse.sbsrs.satellite import BAND_MM
from racktwin.warehouse.vocabulary.run import Record


def stratum_title(stratum: FittedStratum) -> str:
    band, stacks = stratum.depth_band, stratum.stacks
    parts = [
        stratum.operation,
        band and f"to {band * BAND_MM:,} mm",
        stacks and f"{stacks} stack{'s' * (stacks > 1)}",
    ]
    return ", ".join(str(part) for part in parts if part) or "all"


def summary_of_model(model: SatelliteModel, notes: Sequence[str], reading: Record | None = None) -> Summary:
    strata = model.strata
    rows = [
        [
            stratum_title(one),
            *map(shown, (one.samples, one.outliers, one.family, one.mean_s, one.p95_s)),
            "-" if one.ks is None else f"{one.ks:.3f} ({one.ks_limit:.3f})",
        ]
        for one in strata
    ]
    headings = ["Stratum", "Samples", "Outliers", "Family", "Mean (s)", "95% (s)", "Misfit (limit)"]
    samples, outliers = sum(one.samples for one in strata), sum(one.outliers for one in strata)
    remarks = [
        f"{machine!r} has slowed to {factor:.2f} times the model's time."
        for machine, factor in model.slowdown.items()
    ]
    if any(one.family == "regression" for one in strata):
        remarks.append(
            "'regression': too few samples of its own, so it borrows from a regression on depth and stacks."
        )
    if any(one.family == "empirical" for one in strata):
        remarks.append(
            "'empirical': no family fits, or none could be tried, so the samples stand as they are."
        )
    if strata:
        remarks.append(
            "Misfit is the best family's Kolmogorov-Smirnov distance. Within its limit means not refuted, not proven."
        )
    sentence = (
        f"{samples:,} service times fitted in {len(strata):,} strata, with {outliers:,} outliers left out."
    )
    tables = [TextTable("Strata", headings, rows)] if strata else []
    if machines := model.machines:
        separate = sum(one.separate for one in machines.times)
        others = f"{counted(separate, 'other time' if strata else 'time')} learnt"
        others += f", and {sums} only as part of a sum." if (sums := len(machines.times) - separate) else "."
        sentence = f"{sentence} {others}" if strata else others
        tables, remarks = machine_tables(machines) + tables, machine_remarks(machines) + remarks
    return Summary(sentence, tables, remarks, list(notes), reading_lines(reading))


def summary_of_validation(
    configured: Mapping[str, Any],
    calibrated: Mapping[str, Any] | None,
    notes: Sequence[str],
    reading: Record | None,
) -> Summary:
    def verdict(accuracy: Mapping[str, Any]) -> str:
        error = accuracy["kpis"]["cycle_time_s"]["error"]
        return f"{abs(error):.1%} off ({'validated' if accuracy['validated'] else 'unvalidated'})"

    runs = {"As configured": configured} | ({"Calibrated": calibrated} if calibrated else {})
    tables = [
        TextTable(
            title,
            ["", "Plant", *(heading for name in runs for heading in (name, "error"))],
            [
                [name, shown(figure["plant"])]
                + [
                    cell
                    for run in runs.values()
                    for cell in (shown(run[part][name]["twin"]), f"{run[part][name]['error']:+.1%}")
                ]
                for name, figure in sorted(configured[part].items())
            ],
        )
        for title, part in (("Key figures", "kpis"), ("Mean seconds by stage", "stages"))
    ]
    sentence = (
        f"On the log's last {configured['trains']:,} trains, the twin's cycle time is {verdict(configured)}"
    )
    sentence += f"; fitted to the trains before them, {verdict(calibrated)}." if calibrated else "."
    distances = " and ".join(f"{run['cycle_time_ks']:.3f} {name.lower()}" for name, run in runs.items())
    return Summary(
        sentence,
        tables,
        [f"Distance between the distributions of cycle time (0 to 1): {distances}."],
        list(notes),
        reading_lines(reading),
    )
