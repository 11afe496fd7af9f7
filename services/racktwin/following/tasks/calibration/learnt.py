"""A site that reports its tasks, with the times and speeds that were learnt for it."""

from collections.abc import Collection

from pydantic import ValidationError

from racktwin.errors import InputError
from racktwin.v1.fitting_pb2 import Model
from racktwin.warehouse.vocabulary.site import Site


def with_learnt(site: Site, model: Model, changed: Collection[str] = ()) -> Site:
    """The keys in `changed` keep their values."""
    learnt = [one for one in model.handling if one.key not in changed]
    for one in learnt:
        try:
            site = site.with_setting(one.key, one.mean_s)
        except ValidationError:
            raise InputError(
                f"The fitted {one.key}, {one.mean_s:g} {one.unit or 's'}, is outside what a site allows."
            ) from None
    version = model.version if learnt else 0
    return site.model_copy(update={"calibration": site.calibration.model_copy(update={"version": version})})
