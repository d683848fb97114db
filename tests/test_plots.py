"""What the plots draw."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import PAPER, paper, wide

import uvesc
from uvesc import plot_paths, simulate


@pytest.mark.parametrize(("method", "panels"), [("gradient", 4), ("newton", 5)])
def test_long_runs_are_thinned_but_keep_their_extremes(method, panels):
    result = simulate(paper(method), PAPER, 10_000)
    axes = result.plot()
    assert len(axes) == panels
    assert max(len(line.get_xdata()) for ax in axes for line in ax.lines) <= 2000
    drawn = axes[1].lines[0].get_ydata()
    assert (drawn.min(), drawn.max()) == (result.y.min(), result.y.max())


@pytest.mark.parametrize("n", [1, 8])
def test_draws_on_given_axes(n):
    result = simulate(wide("newton", n), uvesc.Quadratic(1, np.zeros(n)), 0.1)
    figure, given = plt.subplots(5)
    assert list(result.plot(given)) == list(given)
    assert len(given[4].lines) == n
    figure.canvas.draw()


def test_paths_over_contours():
    runs = {
        method: simulate(paper(method), PAPER, 10) for method in ("gradient", "newton")
    }
    ax = plot_paths(runs, PAPER)
    assert ax.get_legend_handles_labels()[1] == ["gradient", "newton", "optimum"]
    np.testing.assert_array_equal(ax.lines[1].get_xydata(), runs["newton"].estimate)
    assert ax.collections


def test_bad_arguments_are_named():
    single = simulate(wide("gradient", 1), uvesc.Quadratic(1, 0), 1)
    with pytest.raises(ValueError, match="two inputs"):
        plot_paths(single)
    with pytest.raises(TypeError, match="results must be"):
        plot_paths([])
    with pytest.raises(TypeError, match="ax must be"):
        single.plot(ax=3)
