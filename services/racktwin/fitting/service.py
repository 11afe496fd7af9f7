"""The fitting service: a calibrator for each site, fed from its history."""

from collections.abc import Iterator

import grpc
from prometheus_client.core import GaugeMetricFamily, Metric

from racktwin.fitting.learner import Learner
from racktwin.following.messages import HISTORY
from racktwin.runtime.following import FollowingService
from racktwin.runtime.rpc import Refused
from racktwin.runtime.streams.port import CALIBRATIONS, page
from racktwin.v1 import fitting_pb2 as api
from racktwin.v1 import fitting_pb2_grpc


class FittingService(FollowingService[Learner], fitting_pb2_grpc.FittingServiceServicer):
    name = "fitting"
    stream = HISTORY
    reader_type = Learner

    def register(self, server: grpc.Server) -> None:
        fitting_pb2_grpc.add_FittingServiceServicer_to_server(self, server)

    def GetModel(self, request: api.GetModelRequest, context: grpc.ServicerContext) -> api.GetModelResponse:
        learner = self.reader(request.site)
        version = request.version or learner.latest().model.version
        if (model := learner.model(version)) is None:
            reason = (
                f"Version {version} is not among those kept." if version else "No model has been fitted yet."
            )
            raise Refused(grpc.StatusCode.NOT_FOUND, reason)
        return api.GetModelResponse(model=model)

    def GetAccuracy(
        self, request: api.GetAccuracyRequest, context: grpc.ServicerContext
    ) -> api.GetAccuracyResponse:
        latest = self.reader(request.site).latest()
        accuracy = latest.accuracy if latest.HasField("accuracy") else None
        return api.GetAccuracyResponse(
            accuracy=accuracy,
            model_version=latest.model.version,
            slowdown=latest.model.slowdown,
            machine_slowdown=latest.model.machines.slowdown,
        )

    def ListCalibrations(
        self, request: api.ListCalibrationsRequest, context: grpc.ServicerContext
    ) -> api.ListCalibrationsResponse:
        site = self.sites.named(request.site).name
        entries, token = page(self._streams, CALIBRATIONS, site, request.page_size, request.page_token)
        calibrations = [api.Calibration.FromString(entry.value) for entry in entries]
        for calibration in calibrations:
            del calibration.model.strata[:], calibration.model.regressions[:]
        return api.ListCalibrationsResponse(calibrations=calibrations, next_page_token=token)

    def collect(self) -> Iterator[Metric]:
        def family(name: str, text: str, *labels: str) -> GaugeMetricFamily:
            return GaugeMetricFamily(f"racktwin_{name}", text, labels=["site", *labels])

        versions = family("model_version", "The model in use; 0 for none.")
        errors = family(
            "model_error_ratio", "(twin - plant) / plant, on trains that the model had not seen.", "figure"
        )
        validated = family("model_validated", "1 while the error is within its limit.")
        slow = family("satellites_drifting", "Satellites flagged as slow.")
        factors = family(
            "satellite_slowdown_ratio", "A flagged satellite's time over the model's.", "machine"
        )
        others = family("machines_drifting", "Lift platforms and belts flagged as slow.")
        other_factors = family(
            "machine_slowdown_ratio", "A flagged lift platform's or belt's time over the model's.", "machine"
        )
        times = family("learnt_time_seconds", "Each time that the photocells can separate.", "time")
        scatter = family("learnt_variation_ratio", "Standard deviation over mean.", "machine")
        for site, learner in self.owned():
            latest = learner.latest()
            machines = latest.model.machines
            others.add_metric([site], len(machines.slowdown))
            for gauge, values in ((other_factors, machines.slowdown), (scatter, machines.variation)):
                for machine, value in sorted(values.items()):
                    gauge.add_metric([site, machine], value)
            for one in filter(lambda one: one.separate, machines.times):
                times.add_metric([site, one.name], one.seconds)
                if one.ramp_s:
                    times.add_metric([site, f"{one.name}_ramp"], one.ramp_s)
            versions.add_metric([site], latest.model.version)
            slow.add_metric([site], len(latest.model.slowdown))
            for machine, factor in sorted(latest.model.slowdown.items()):
                factors.add_metric([site, machine], factor)
            for figure, comparison in sorted({**latest.accuracy.kpis, **latest.accuracy.stages}.items()):
                errors.add_metric([site, figure], comparison.error)
            if latest.HasField("accuracy"):
                validated.add_metric([site], latest.accuracy.validated)
        yield from (versions, errors, validated, slow, factors, others, other_factors, times, scatter)
