"""Learnt machine times as ordinary keys of a site."""

from collections.abc import Collection

from racktwin.errors import InputError
from racktwin.warehouse.sbsrs.machine_times import (
    KEYS,
    OB1_TIRES,
    TRAVELS,
    Load,
    MachineTimes,
    belt_name,
    names_in,
    ramp_of,
)
from racktwin.warehouse.sbsrs.site import SbsrsSite

PITCH_KEYS = {"shuttle": "rack.channel_pitch_m", "lift": "rack.tier_pitch_m"}
_BELT_KEYS = ("belt.travel_s", "belt.speed_m_s", "belt.first_aisle_m", "belt.aisle_pitch_m")
_FACTORS = (0.05, 20.0)


def touches(changed: Collection[str], *keys: str) -> bool:
    """Whether one of the keys was set: by itself, with its whole table, or in one entry."""
    return any(
        f"{key}.".startswith(f"{one}.") or one.startswith(f"{key}.") for key in keys for one in changed
    )


def pitches_of(site: SbsrsSite) -> dict[str, float]:
    return {"rack.channel_pitch_m": site.rack.channel_pitch_m, "rack.tier_pitch_m": site.rack.tier_pitch_m}


def check_aisles(site: SbsrsSite, learnt: MachineTimes, source: str) -> None:
    if learnt.aisles != site.rack.aisles and any(one.aisle for one in learnt.legs):
        raise InputError(
            f"{source} has the belt times of a plant with {learnt.aisles} aisles, but rack.aisles is "
            f"{site.rack.aisles}. Fit this plant's own log, with --site if its last aisles stood idle."
        )


def with_machine_times(site: SbsrsSite, learnt: MachineTimes, changed: Collection[str]) -> SbsrsSite:
    """A key in `changed` keeps its value, and no learnt time stands in for it."""
    # A drive belongs to the plant's own pitch, or a what-if with another pitch would change nothing.
    pitches = {
        key: learnt.pitches_m.get(key) if touches(changed, key) else pitch
        for key, pitch in pitches_of(site).items()
    }
    own = _values_of(site, {key: pitches[key] or pitch for key, pitch in pitches_of(site).items()})
    values = _shared_out(learnt, own, changed)
    settings: dict[str, object] = {key: values[name] for name, key in KEYS.items() if name in values}
    for name in TRAVELS:
        speed_key, acceleration_key, pitch_key = _keys_of(name)
        if name in values and (pitch_m := pitches[pitch_key]):
            speed = pitch_m / values[name]
            settings |= {
                speed_key: _drivable(speed),
                acceleration_key: _drivable(speed / values[ramp_of(name)]),
            }
    settings |= {
        f"{name}.variation": one for name, one in learnt.variation.items() if name in ("belt", "unstacker")
    }
    if not touches(changed, *_BELT_KEYS) and (travel_s := _belt_times(site, values, learnt)):
        settings["belt.travel_s"] = travel_s
    for key, value in settings.items():
        if not touches(changed, key):
            site = site.with_setting(key, value)
    lifts = {f"lift-{aisle}-{way}" for aisle in range(1, site.rack.aisles + 1) for way in ("up", "down")}
    # What has slowed the installed lift says nothing about another drive.
    slow = {
        name: one
        for name, one in learnt.slowdown.items()
        if name in lifts and site.drive("lift") is site.lift
    }
    return site.with_setting("lift.slowdown", slow | site.lift.slowdown)


def _keys_of(name: str) -> tuple[str, ...]:
    if name in TRAVELS:
        vehicle, state = name.split("_")
        return f"{vehicle}.{state}_speed_m_s", f"{vehicle}.{state}_acceleration_m_s2", PITCH_KEYS[vehicle]
    return (KEYS[name],) if name in KEYS else _BELT_KEYS


def _values_of(site: SbsrsSite, pitches: dict[str, float]) -> dict[str, float]:
    def number(key: str) -> float:
        return float(str(site.setting(key)))

    values = {name: number(key) for name, key in KEYS.items()} | {OB1_TIRES: site.buffers.ob1}
    for name in TRAVELS:
        speed, acceleration, pitch = _keys_of(name)
        values |= {name: pitches[pitch] / number(speed), ramp_of(name): number(speed) / number(acceleration)}
    return values | {belt_name(aisle): site.belt_travel_s(aisle) for aisle in range(1, site.rack.aisles + 1)}


def _shared_out(learnt: MachineTimes, own: dict[str, float], changed: Collection[str]) -> dict[str, float]:
    """The separate times; and where only a sum was seen, the site's own times, scaled alike to give it."""
    fitted, separate = learnt.values(), {one.name for one in learnt.times if one.separate}
    values = {key: fitted[key] for name in separate for key in (name, ramp_of(name)) if key in fitted}
    for one in sorted(learnt.legs, key=lambda one: (len(set(names_in(one.leg)) - separate), -one.samples)):
        names, load = [name for name in names_in(one.leg) if name not in values], Load(*one.mean_load)
        if not names or any(name not in own or touches(changed, *_keys_of(name)) for name in names):
            continue
        shares = {key: own[key] for name in names for key in (name, ramp_of(name)) if key in own}
        wanted_s, (low, high) = one.leg.seconds(fitted, load), _FACTORS
        for _ in range(30):
            factor = (low + high) / 2
            scaled = {key: seconds * factor for key, seconds in shares.items()}
            is_short = one.leg.seconds(own | values | scaled, load) < wanted_s
            low, high = (factor, high) if is_short else (low, factor)
        # No factor reaches the sum where these times are no part of it, as a merge that keeps up is not.
        if _FACTORS[0] < low and high < _FACTORS[1]:
            values |= scaled
    return values


def _belt_times(site: SbsrsSite, values: dict[str, float], learnt: MachineTimes) -> tuple[float, ...]:
    """All aisles share one belt, so an aisle that was not timed is as far off as the nearest that was."""
    aisles = range(1, site.rack.aisles + 1)
    timed = {aisle: values[belt_name(aisle)] for aisle in aisles if belt_name(aisle) in values}

    def seconds(aisle: int) -> float:
        nearest = min(timed, key=lambda other: abs(other - aisle))
        ratio = site.belt_travel_s(aisle) / own_s if (own_s := site.belt_travel_s(nearest)) else 1
        return min(86_400, round(timed[nearest] * ratio * learnt.slowdown.get(belt_name(aisle), 1), 3))

    return tuple(map(seconds, aisles)) if timed else ()


def _drivable(value: float) -> float:
    return min(max(value, 0.001), 1e6)
