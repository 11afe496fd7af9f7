"""Figures as a manager would say them."""

from collections.abc import Sequence


def percent(share: float) -> str:
    """Without its sign."""
    size = abs(share)
    return "under 0.1%" if 0 < size < 0.001 else f"{size:.1%}" if 0 < size < 0.02 else f"{size:,.0%}"


def amount(value: float, unit: str, *, whole: bool = False) -> str:
    if unit == "s" and value >= 600:
        value, unit = (value / 60, "min") if value < 3 * 3600 else (value / 3600, "h")
    if whole:
        figure = "under 1" if 0 < value < 0.5 else f"{value:,.0f}"
    else:
        figure = (
            f"{value:,.0f}" if value >= 10 else f"{value:.2g}" if value >= 0.01 or not value else "under 0.01"
        )
    return f"{figure} {unit}".rstrip()


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
