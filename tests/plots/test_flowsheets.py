from itertools import combinations, pairwise

import matplotlib.pyplot as plt
import numpy as np
import pytest

import labkit as lk
from labkit.plots import flowsheet
from labkit.plots._flow_layout import lay_out
from labkit.plots.style import ALERT
from labkit.priors import normal


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def random_plant(seed):
    rng, edges = np.random.default_rng(seed), []
    for _ in range(5):
        path = [None, *(f"unit {i}" for i in rng.permutation(7)[: rng.integers(1, 5)]), None]
        edges += pairwise(path)
    flows = [(f"f{i}", *edge) for i, edge in enumerate(edges)]
    return lk.BalanceModel.from_flows(flows, {name: normal(123, 4) for name, *_ in flows})


def tank(data):
    return lk.BalanceModel.from_flows([("a", None, "$tank_$"), ("b", "$tank_$", None)], data)


@pytest.mark.parametrize("seed", range(6))
def test_no_label_covers_another(seed):
    model = random_plant(seed)
    ax = model.plot()
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) == len(model.flows) + len(model.equations)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("entry", "label"),
    [(normal(12.345, 0.5), "12.35 ± 0.50"), (normal(2e-9, 3e-10), "(2.00 ± 0.30)e-9"), (7, "7")],
)
def test_values_and_suspects(entry, label):
    ax = flowsheet(lk.reconcile(tank({"a": entry})), suspects="b")
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts if text.get_color() == ALERT] == [f"b\n{label}"]


def test_a_misspelt_suspect_is_refused():
    with pytest.raises(lk.InputError, match="suspects: 'c'"):
        flowsheet(tank({}), suspects=["c"])


def test_a_model_without_flows_has_other_pictures():
    model = lk.BalanceModel(["a = b"], {"a": normal(10, 1), "b": normal(15, 2)})
    assert model.plot().lines[0].get_xydata().tolist() == [[0, 1], [1, 1]]
    assert list(lk.reconcile(model).plot().containers[1][0].get_xdata()) == pytest.approx([1, -2])
    with pytest.raises(lk.InputError, match="from_flows"):
        flowsheet(model)


def test_a_recycle_and_a_bypass_take_opposite_sides():
    _, routes = lay_out(lk.example_plant("small").flows)
    direct, recycle, bypass = (routes[index].corners[:, 1] for index in (2, 5, 6))
    assert (recycle.mean() - direct.mean()) * (bypass.mean() - direct.mean()) < 0


def test_no_arrow_is_drawn_over_the_box_that_it_leaves():
    flows = [("a", None, "mixer"), ("b", "mixer", "settler"), ("c", "settler", None)]
    ax = flowsheet(lk.BalanceModel.from_flows(flows, {}))
    ax.figure.draw_without_rendering()
    box = ax.texts[0].get_window_extent()
    arrows = [text.arrow_patch.get_window_extent() for text in ax.texts if hasattr(text, "arrow_patch")]
    assert len(arrows) == 3 and not any(arrow.overlaps(box) for arrow in arrows)


@pytest.mark.parametrize("model", [lk.example_plant("large"), *map(random_plant, range(6))])
def test_no_label_of_a_sankey_diagram_covers_another(model):
    ax = flowsheet(model, sankey=True)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == len(model.flows) + len(model.equations)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_sankey_bands_follow_the_flows_and_a_stock_stays_inside_the_boundary():
    flows = [("a", None, "$tank_$"), ("b", "$tank_$", None)]
    model = lk.BalanceModel.from_flows(flows, {"a": normal(100, 1), "b": 75}, stocks={"$tank_$": "kept"})
    ax = flowsheet(lk.reconcile(model), sankey=True)
    ax.figure.draw_without_rendering()
    *bands, _, boundary = ax.patches
    widths = np.array([band.xy[0, 1] - band.xy[-2, 1] for band in bands])
    assert widths / widths[0] == pytest.approx([1, 0.75, 0.25])
    right_side = boundary.get_x() + boundary.get_width()
    assert bands[2].xy[:, 0].max() < right_side < bands[1].xy[:, 0].max()
    legend = [text.get_text() for text in ax.get_legend().texts]
    assert legend == ["nonredundant", "observable", "constant", "system boundary"]
    assert "kept (to stock)\n25.0 ± 1.0" in [text.get_text() for text in ax.texts]
    assert "kept (stock)\n25.0 ± 1.0" in [text.get_text() for text in flowsheet(lk.reconcile(model)).texts]


@pytest.mark.parametrize("outflow", [8, 80])
def test_the_label_of_a_stock_stays_inside_the_boundary(outflow):
    flows = [("waste", None, "landfill"), ("losses", "landfill", None)]
    data = {"waste": normal(50, 2), "losses": normal(outflow, 1)}
    model = lk.BalanceModel.from_flows(flows, data, stocks={"landfill": "deposit"})
    ax = flowsheet(lk.reconcile(model), sankey=True)
    ax.figure.draw_without_rendering()
    label, boundary = ax.texts[2].get_window_extent(), ax.patches[-1].get_window_extent()
    assert "stock" in ax.texts[2].get_text() and boundary.x0 < label.x0 and label.x1 < boundary.x1


def test_a_closed_loop_without_values_can_be_drawn():
    loop = lk.BalanceModel.from_flows([("a", "A", "B"), ("b", "B", "A")], {})
    assert [text.get_text() for text in flowsheet(loop, sankey=True).texts][:2] == ["a\n?", "b\n?"]


def test_draws_are_shown_by_their_mean_and_sd():
    flows = [("a", None, "P"), ("b", "P", None), ("c", "P", None)]
    samples = lk.reconcile_bayes(lk.BalanceModel.from_flows(flows, {"a": normal(100, 20), "b": 30}), seed=1)
    ax = flowsheet(samples, sankey=True)
    assert [text.get_text() for text in ax.texts[:3]] == ["a\n100 ± 20", "b\n30", "c\n70 ± 20"]
    assert [text.get_text() for text in ax.get_legend().texts][:3] == ["measured", "observable", "constant"]


@pytest.mark.parametrize("size", [None, (4, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_long_names_in_a_sankey_diagram_stay_apart(seed, size):
    flows = [
        (f"untreated_water_of_line_{name}", *(end and f"sedimentation_basin_{end[-1]}" for end in ends))
        for name, *ends in random_plant(seed).flows
    ]
    model = lk.BalanceModel.from_flows(flows, {name: normal(123, 4) for name, *_ in flows})
    ax = flowsheet(model, sankey=True, ax=size and plt.subplots(figsize=size)[1])
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
