"""Each example, shortened. The benchmark plan needs an environment of its own, and is not run."""

import doctest
import inspect
import re

import pytest

import pso_nba
import pso_nba_nevergrad
import pso_nba_optuna
import pso_nba_pymoo
from support import TESTS, output_of, start_script

EXPECTED = {
    "optuna_svm": (4, r"best accuracy 0\.\d+"),
    "optuna_workers": (4, "best of 16 trials"),
    "nevergrad_equilibrium": (200, r"best residual \d"),
    "pymoo_comparison": (200, r"PSO-NBA +200 .*CMA-ES.*DE.*GA"),
    "pymoo_pressure_vessel": (150, r"best cost \d"),
    "optuna_front": (10, r"accuracy 0\.\d+ with \d+ leaves"),
    "pymoo_front": (40, r"PSO-NBA: \d+ designs.*NSGA-II"),
    "costly_training": (2, r"after \d+ trials.*duration: [\d.]+ in all"),
    "laboratory": (3, r"contradict.*after 24 mixtures"),
    "dask_simulation": (20, "after 20 evaluations"),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_example(name, tmp_path):
    (size, pattern), path = EXPECTED[name], TESTS.parent / "examples" / f"{name}.py"
    assert re.search(pattern, output_of(start_script(tmp_path, path.read_text(), size)), re.DOTALL)


ERRORS = ("NoPointFound", "OutOfBounds", "UnknownCandidate")
PAGES = [TESTS.parent / "README.md", *sorted((TESTS.parent / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [it for it in PAGES if "```python" in it.read_text()], ids=lambda it: it.name
)
def test_python_blocks_run_as_pasted(page, tmp_path):
    for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        if name := re.match(r"# (\w+\.py)", block):
            (tmp_path / name[1]).write_text(block)
        output = output_of(start_script(tmp_path, block))
        assert all(promised in output for promised in re.findall(r"print.*  # (.*)", block))


@pytest.mark.parametrize("module", [pso_nba, pso_nba_optuna, pso_nba_nevergrad, pso_nba_pymoo])
def test_every_public_name_has_an_example_that_runs(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in module.__all__:
        if callable(thing := getattr(module, name)):
            runner, names = doctest.DocTestRunner(), vars(inspect.getmodule(thing))
            for test in doctest.DocTestFinder().find(thing, name, globs=names):
                runner.run(test)
            assert (runner.failures, runner.tries > 0) == (0, True), name


@pytest.mark.parametrize("module", [pso_nba, pso_nba_optuna, pso_nba_nevergrad, pso_nba_pymoo])
def test_the_reference_has_every_public_name(module):
    parts = re.split(r"\n(?=## )", (TESTS.parent / "docs" / "reference.md").read_text())
    for name in module.__all__:
        thing = getattr(module, name)
        words = {name, *getattr(thing, "__dataclass_fields__", ())}
        members = {k: getattr(thing, k) for k in getattr(thing, "__dict__", ()) if k[0] != "_"}
        if module is not pso_nba:  # the other members are the framework's hooks
            members = {k: v for k, v in members.items() if k == "recommend"}
        is_made_by_us = name in ("Model", "Front", "Evaluations") or name in ERRORS
        for each in filter(callable, [*members.values()] + [thing] * (not is_made_by_us)):
            words |= set(inspect.signature(each).parameters) - {"self", "key"}
        wanted = {word for word in words | set(members) if word[0] != "_"}
        missing = [wanted - set(re.findall(r"`(\w+)", part)) for part in parts]
        assert min(missing, key=len) == set(), name


def test_every_link_in_the_docs_leads_somewhere():
    for page in [*PAGES, *TESTS.parent.glob("*.md"), TESTS.parent / "benchmarks" / "README.md"]:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / (path or page.name)
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
                assert anchor in anchors, (page.name, path, anchor)
