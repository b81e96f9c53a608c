"""Each example, shortened. The benchmark plan needs an environment of its own, and is not run."""

import re

import pytest

from support import TESTS, output_of, start_script

EXPECTED = {
    "optuna_svm": (4, r"best accuracy 0\.\d+"),
    "optuna_workers": (4, "best of 16 trials"),
    "nevergrad_equilibrium": (200, r"best residual \d"),
    "pymoo_comparison": (200, r"PSO-NBA +200 .*CMA-ES.*DE.*GA"),
    "pymoo_pressure_vessel": (600, r"best cost \d"),
    "dask_simulation": (20, "after 20 evaluations"),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_example(name, tmp_path):
    (size, pattern), path = EXPECTED[name], TESTS.parent / "examples" / f"{name}.py"
    assert re.search(pattern, output_of(start_script(tmp_path, path.read_text(), size)), re.DOTALL)


def test_the_readmes_python(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (TESTS.parent / "README.md").read_text(), re.DOTALL)
    assert "[2. 2. 2.]" in output_of(start_script(tmp_path, "\n".join(blocks)))
