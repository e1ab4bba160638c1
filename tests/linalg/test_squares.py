import numpy as np
import pytest
import scipy.sparse as sp

from thalweg.linalg.squares import column_norms, linearised


@pytest.mark.parametrize("long_row", [False, True])
@pytest.mark.parametrize("radius", [0.01, 1.0, 1e6])
def test_a_sparse_step_solves_the_damped_problem(radius, long_row):
    random = np.random.default_rng(0)
    blocks = [sp.eye_array(250), sp.random_array((100, 250), density=0.01, rng=random), np.ones((int(long_row), 250))]
    jacobian = sp.csr_array(sp.vstack([sp.csr_array(block) for block in blocks]) * np.logspace(-3, 3, 250))
    residuals, scale = random.standard_normal(jacobian.shape[0]), column_norms(jacobian)
    step, predicted, length = linearised(jacobian, scale).within(radius, residuals)
    after = residuals + jacobian @ step
    damping = -(after @ jacobian) @ step / length**2
    assert length == pytest.approx(np.linalg.norm(scale * step))
    assert predicted == pytest.approx(after @ after - residuals @ residuals)
    assert (after @ jacobian) / scale == pytest.approx(-damping * scale * step, abs=1e-8)
    assert radius <= length <= 1.1 * radius if radius < 1e6 else abs(damping) < 1e-9
