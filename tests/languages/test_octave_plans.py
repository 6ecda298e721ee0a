"""Plans, lists and cells in Octave."""

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, PlanUse
from tests.languages.running import subject, write

pytestmark = pytest.mark.octave


def test_a_plan_is_kept_until_it_is_made_again_and_cells_and_rows_hold_roots(tmp_path):
    make = "function p = make(n)\npersistent made; made = [made 1]; p.n = n; p.made = numel(made);\nend"
    use = """function y = use(p, x, c, r)
        assert(isequal(c, {[0 1 0 0], [0 0 1 0], 0.1}) && isequal(r, [0 1 0 0 0 0 1 0]));
        y = 0 * x + 10 * p.n + p.made;
    end"""
    write(tmp_path, {"make.m": make, "use.m": use})
    keys = {"algebra": "quaternion", "sides": ["left", "right"], "roots": ["mu", "nu"], "plan": "make.m"}
    x, roots = np.ones((2, 3, 4)), tuple(np.eye(4)[1:3])
    with subject(
        tmp_path, "use.m", args="plan, x, {mu, nu, 0.1}, [mu, nu]", plan_args="n", **keys
    ) as candidate:
        replies = [candidate.call(Call("forward", x, roots, plan=use)) for use in ("", "", PlanUse.NEW)]
    assert [reply.problem or reply.value.max() for reply in replies] == [31, 31, 32]
