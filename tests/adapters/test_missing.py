import pytest

from support import output_of, start_script


@pytest.mark.parametrize("name", ["optuna", "nevergrad", "pymoo"])
def test_a_missing_framework_says_how_to_install_it(name, tmp_path):
    source = f"import sys; sys.modules['{name}'] = None; import pso_nba_{name}"
    assert f"pip install {name}" in output_of(start_script(tmp_path, source), status=1)
