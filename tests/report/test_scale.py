import numpy as np
from matplotlib.figure import Figure

from etabus.report._plotting import fit_scale


def test_a_span_that_ends_just_below_zero_has_no_minus_zero():
    axes = Figure().add_subplot()
    fit_scale(axes, [np.array([0.0, 1.0])], [np.array([-1e-3, 500.0])])
    assert axes.get_title("right") == "clipped: traces span 0 to 500"
