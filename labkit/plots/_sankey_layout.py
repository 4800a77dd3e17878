"""Where the boxes and bands of a Sankey diagram go, in inches.

Every flow leaves a process on the right and enters one on the left. Imports and exports run to the edge
of the picture, and a recycle loops back above or below everything else.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from labkit._core.types import Array, Flow
from labkit.plots._flow_layout import Stop, columns, untangled

BOX_WIDTH = 0.26
PITCH = 1.9  # from one column of processes to the next, at least
STOCK_LABEL_SHIFT = 0.22
_LEVEL = 0.3  # half the length for which a band runs level under its label
_LABEL_HEIGHT = 0.42
_CLEARANCE = 0.14
_INSIDE = 0.72  # from the outermost process or stock to the boundary
_OUTSIDE = 0.6  # from there to the label of an import or export
_SHORTEST_BOX = 0.2
_FAR = 1e6
_BEND = np.linspace(0, 1, 25)
_Ports = dict[tuple[Flow, str | None], Array]
_Boxes = dict[str, tuple[float, float, float]]  # x and y of the centre, and height


class Band(NamedTuple):
    centre: Array  # points along its middle
    label: Array  # a point on its upper edge


class Sankey(NamedTuple):
    boxes: _Boxes
    bands: dict[Flow, Band]
    boundary: tuple[float, float]  # x on the left and on the right


def lay_out(widths: Mapping[Flow, float], stubs: Collection[Flow], pitch: float) -> Sankey:
    """`stubs` have an open end, but do not cross the boundary: they are changes of a stock."""
    column = columns(list(widths))
    last = max(column.values())
    recycles = [f for f in widths if f.source and f.target and column[f.target] <= column[f.source]]
    paths = {flow: _stops(flow, column, flow in stubs) for flow in widths if flow not in recycles}
    sizes = {
        process: max(
            sum(width for flow, width in widths.items() if flow.source == process),
            sum(width for flow, width in widths.items() if flow.target == process),
            _SHORTEST_BOX,
        )
        for process in column
    }
    room: dict[Stop, float] = {(column[p], p): size + _CLEARANCE + _LABEL_HEIGHT for p, size in sizes.items()}
    labelled = {flow: _labelled_stop(flow, path) for flow, path in paths.items()}
    for flow, path in paths.items():
        for stop in path:
            margin = _LABEL_HEIGHT if stop == labelled[flow] else 0
            room.setdefault(stop, widths[flow] + _CLEARANCE + margin)
    # Each room is drawn with its band or box at the bottom, so that any label stands above.
    centres = untangled(list(paths.values()), room)
    height = {
        stop: y - _LABEL_HEIGHT / 2 * (stop[1] in column or stop in labelled.values())
        for stop, y in centres.items()
    }
    boxes = {p: (pitch * column[p], height[column[p], p], sizes[p]) for p in column}

    lanes = _recycle_lanes(recycles, widths, boxes, centres, room, pitch)
    heading = {(flow, flow.source): height[path[1]] for flow, path in paths.items()}
    heading |= {(flow, flow.target): height[path[-2]] for flow, path in paths.items()}
    for flow in recycles:  # beyond all others, and the inner loop on the outer port, so that none cross
        for end in (flow.source, flow.target):
            heading[flow, end] = _FAR / (lanes[flow] - boxes[str(end)][1])
    ports = _ports(widths, boxes, heading)

    stocks = [pitch * labelled[flow][0] for flow in stubs]
    left = min([0, *(x - STOCK_LABEL_SHIFT for x in stocks)]) - _INSIDE * pitch / PITCH
    right = max([pitch * last, *(x + STOCK_LABEL_SHIFT for x in stocks)]) + _INSIDE * pitch / PITCH
    bands = {}
    for flow, path in paths.items():
        outside = (
            {}
            if flow in stubs
            else {-0.5: left - _OUTSIDE * pitch / PITCH, last + 0.5: right + _OUTSIDE * pitch / PITCH}
        )
        places = {stop: np.array([outside.get(stop[0], pitch * stop[0]), height[stop]]) for stop in path}
        levels = [_level_part(flow, stop, place, ports) for stop, place in places.items()]
        for stop, level in zip(path, levels, strict=True):
            if stop[0] in outside and pitch * stop[0] in stocks:  # stay level while passing a stock
                level[int(stop[0] < 0), 0] = pitch * stop[0] + np.sign(-stop[0]) * _LEVEL
        bands[flow] = Band(_joined(levels), places[labelled[flow]] + [0, widths[flow] / 2])
    for flow in recycles:
        bands[flow] = _loop(flow, ports, boxes, lanes[flow], widths[flow])
    return Sankey(boxes, bands, (left, right))


def _stops(flow: Flow, column: dict[str, int], is_stub: bool) -> list[Stop]:
    """A stop at each process that it joins, and in every gap and column between."""
    if flow.source is None:
        first = column[str(flow.target)] - 0.5 if is_stub else -0.5
    else:
        first = column[flow.source]
    if flow.target is None:
        final = first + 0.5 if is_stub else max(column.values()) + 0.5
    else:
        final = column[flow.target]
    stops: list[Stop] = [(float(x), flow) for x in np.arange(first, final + 0.25, 0.5)]
    stops[0] = (first, flow.source or flow)
    stops[-1] = (final, flow.target or flow)
    return stops


def _labelled_stop(flow: Flow, path: list[Stop]) -> Stop:
    if flow.source is None:
        return path[0]
    return path[-1] if flow.target is None else path[1]


def _level_part(flow: Flow, stop: Stop, place: Array, ports: _Ports) -> Array:
    """The two ends of the piece for which a band runs level at a stop."""
    if stop[1] != flow:
        return np.array([ports[flow, str(stop[1])]] * 2)
    half = _LEVEL if stop[0] % 1 else BOX_WIDTH / 2
    return place + np.array([[-half, 0], [half, 0]])


def _joined(levels: list[Array]) -> Array:
    points = [levels[0][:1]]
    for before, after in zip(levels, levels[1:], strict=False):
        shares = np.column_stack([_BEND, (1 - np.cos(np.pi * _BEND)) / 2])
        points.append(before[1] + shares * (after[0] - before[1]))
    return np.vstack([*points, levels[-1][1:]])


def _recycle_lanes(
    recycles: list[Flow],
    widths: Mapping[Flow, float],
    boxes: _Boxes,
    height: dict[Stop, float],
    room: dict[Stop, float],
    pitch: float,
) -> dict[Flow, float]:
    """The height at which each runs back: on the side with less in its way, and short ones innermost."""
    spans = {flow: (boxes[str(flow.target)][0], boxes[str(flow.source)][0]) for flow in recycles}
    taken = [(pitch * stop[0], pitch * stop[0], y, room[stop] / 2) for stop, y in height.items()]
    lanes = {}
    for flow in sorted(recycles, key=lambda flow: spans[flow][1] - spans[flow][0]):
        left, right = spans[flow][0] - pitch * 0.51, spans[flow][1] + pitch * 0.51
        beside = [(y, half) for start, end, y, half in taken if start <= right and end >= left]
        above = max(y + half for y, half in beside) + _CLEARANCE + widths[flow] / 2
        below = min(y - half for y, half in beside) - _LABEL_HEIGHT - widths[flow] / 2
        ends = [boxes[str(process)] for process in (flow.source, flow.target)]
        # A stop above or below one of its ends is a band or a box that it would have to pass.
        rises = [height[stop] - y for x, y, _ in ends for stop in height if pitch * stop[0] == x]
        lean = sum(np.sign(rise) for rise in rises if abs(rise) > _LABEL_HEIGHT)
        lanes[flow] = below if lean > 0 else above
        taken.append((left, right, lanes[flow] + _LABEL_HEIGHT / 2, (widths[flow] + _LABEL_HEIGHT) / 2))
    return lanes


def _ports(
    widths: Mapping[Flow, float],
    boxes: _Boxes,
    heading: dict[tuple[Flow, str | None], float],
) -> _Ports:
    """Where each band meets a box: stacked from the top, in the order of where they are heading."""
    sides = defaultdict(list)
    for flow in widths:
        sides[flow.source, 1].append(flow)
        sides[flow.target, -1].append(flow)
    ports: _Ports = {}
    for (process, side), flows in sides.items():
        if process is not None:
            x, y, _ = boxes[process]
            top = y + sum(widths[flow] for flow in flows) / 2
            for flow in sorted(flows, key=lambda flow: -heading[flow, process]):
                ports[flow, process] = np.array([x + side * BOX_WIDTH / 2, top - widths[flow] / 2])
                top -= widths[flow]
    return ports


def _loop(flow: Flow, ports: _Ports, boxes: _Boxes, lane: float, width: float) -> Band:
    """Out to the right, round to the lane, back, and round into the target."""

    def turn(process: str | None, outwards: int) -> Array:
        port = ports[flow, process]
        _, y, height = boxes[str(process)]
        rise = np.sign(lane - port[1])
        round_the_corner = abs(y + rise * height / 2 - port[1]) + _CLEARANCE / 2
        radius = min(round_the_corner, abs(lane - port[1]) / 2)
        angle = np.pi / 2 * _BEND
        first = port + radius * np.column_stack([outwards * np.sin(angle), rise * (1 - np.cos(angle))])
        second = [port[0], lane] + radius * np.column_stack(
            [outwards * np.cos(angle), rise * (np.sin(angle) - 1)]
        )
        return np.vstack([first, second])

    centre = np.vstack([turn(flow.source, 1), turn(flow.target, -1)[::-1]])
    return Band(centre, np.array([(centre[0, 0] + centre[-1, 0]) / 2, lane + width / 2]))
