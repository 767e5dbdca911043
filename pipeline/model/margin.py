"""The windows that are left of an order's own once its grace is added and the margin is taken off."""

from collections.abc import Iterable

from pipeline.model.instance import Margin, Order, Span


def usable_windows(order: Order, margin: Margin) -> tuple[Span, ...]:
    """When service may start. A window that is too short for the margin keeps its opening moment."""
    lead = _lead(order, margin)
    if not lead and not order.late:
        return order.windows
    return tuple((opens, max(opens, closes - lead)) for opens, closes in _with_grace(order))


def short_windows(order: Order, margin: Margin) -> list[Span]:
    """The windows in which the margin cannot be kept."""
    lead = _lead(order, margin)
    return [(opens, closes) for opens, closes in _with_grace(order) if closes - opens < lead] if lead else []


def _lead(order: Order, margin: Margin) -> float:
    return max(margin.minutes, order.service if margin.finish_inside else 0.0)


def _with_grace(order: Order) -> list[Span]:
    grace = order.late.max if order.late else 0.0
    return joined_windows([(opens, closes + grace) for opens, closes in order.windows])


def joined_windows(windows: Iterable[Span]) -> list[Span]:
    """A customer does not close at the end of one window while another is open."""
    joined: list[Span] = []
    for opens, closes in sorted(windows):
        if joined and opens <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(closes, joined[-1][1]))
        else:
            joined.append((opens, closes))
    return joined
