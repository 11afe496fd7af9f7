"""The commands for calibrating the twin."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import racktwin
from racktwin.cli.options import Data, Json, Seed, Set, SiteArgument, SiteForColumns, SiteName, settings_from
from racktwin.errors import InputError

LogArgument = Annotated[
    Path, Argument(metavar="LOG", help="A photocell log, or a table of seconds.", show_default=False)
]


def fit(
    log: LogArgument,
    site: SiteForColumns = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write model.json, histograms and Q-Q plots.")
    ] = None,
    json: Json = False,
) -> None:
    """Fit the machines' times to a log."""
    from racktwin.cli.terminal import print_json, print_summary
    from racktwin.following.trains.report.summary import summary_of_model

    result = racktwin.fit(log, site=site, out=out)
    if json:
        print_json(result.as_json())
        return
    print_summary(summary_of_model(result.model, result.notes, result.reading))
    if out is not None:
        print(f"\nReport: {out / 'report.html'}")
        print(f"To use the fit, name {out.resolve() / 'model.json'} as calibration.model.")


def validate(
    site: SiteArgument, log: LogArgument, set_: Set = None, seed: Seed = 0, json: Json = False
) -> None:
    """Replay a photocell log's trains, and say how far the twin is from the plant."""
    from racktwin.cli.terminal import print_json, print_summary
    from racktwin.following.trains.report.summary import summary_of_validation

    result = racktwin.validate(site, log, settings=settings_from(set_), seed=seed)
    if json:
        print_json(result.as_json())
    else:
        print_summary(
            summary_of_validation(result.configured, result.calibrated, result.notes, result.reading)
        )


def model(
    site: SiteName = "",
    version: Annotated[
        int, Option(min=0, max=2**31, metavar="N", help="[default: the latest]", show_default=False)
    ] = 0,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write it to a file that a site file can name.")
    ] = None,
    data: Data = None,
) -> None:
    """Show the model that the running twin has fitted, or save it."""
    from racktwin.cli.terminal import print_summary, print_table
    from racktwin.files.output import write_files
    from racktwin.files.report.summary import TextTable
    from racktwin.following.trains.messages import model_of
    from racktwin.following.trains.report.summary import summary_of_model
    from racktwin.local.status import calling
    from racktwin.runtime.settings import load_settings
    from racktwin.v1.fitting_pb2 import GetModelRequest
    from racktwin.v1.fitting_pb2_grpc import FittingServiceStub

    with calling(load_settings(data), "fitting") as channel:
        message = (
            FittingServiceStub(channel)
            .GetModel(GetModelRequest(site=site, version=version), timeout=30)
            .model
        )
    if not message.strata and not message.HasField("machines"):
        if save is not None:
            raise InputError(
                "This model is a few mean times. Run this without --save, and set them in the site file."
            )
        rows = [
            [one.key, f"{one.mean_s:g}", f"{one.p95_s:g}", f"{one.samples:,}", f"{one.outliers:,}"]
            for one in message.handling
        ]
        print_table(
            TextTable(
                f"Version {message.version}", ["Site key", "Mean (s)", "95% (s)", "Samples", "Outliers"], rows
            )
        )
        return
    fitted = model_of(message)
    if save is None:
        notes = fitted.machines.notes if fitted.machines else ()
        print_summary(summary_of_model(fitted, [f"This is version {fitted.version}.", *notes]))
    else:
        write_files(save.parent, {save.name: fitted.as_bytes()})
        print(f"Wrote version {fitted.version} to {save}.")
