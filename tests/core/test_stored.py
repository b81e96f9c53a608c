"""What earlier releases stored opens, and so does today's under a search with other moves."""

import json
import pickle
import shutil

import numpy as np
import optuna
import pytest
from pymoo.problems import get_problem

from pso_nba import (
    Categorical,
    Evaluation,
    Optimizer,
    Real,
    Result,
    minimize,
    read_checkpoint,
    read_table,
)
from pso_nba.auto import search
from pso_nba.records import history
from pso_nba_optuna import PSONBASampler
from stored import (
    CASES,
    DECAY,
    GOALS,
    MIXED,
    MIXTURE,
    ROWS,
    VARIANTS,
    advance,
    branching,
    decay,
    decay_goal,
    follow_study,
    ladder,
    loss,
    mix,
    mixture_options,
    press_on_a_cheap_constraint,
    two_losses,
)
from support import BOX, SAMPLES, drive, output_of, restored, start_script

pytestmark = pytest.mark.same_points

RELEASES = sorted(path.parent for path in SAMPLES.glob("*/own.pickle"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(params=sorted(SAMPLES.glob("*/fronts.pickle")), ids=lambda path: path.parent.name)
def with_fronts(request):
    """The releases since format 3."""
    return request.param.parent


def default_wall(release):
    return "clip" if release.name in ("7ef7c87", "6b920fe") else "reflect"


def rewritten(data, spell):
    """As another JSON tool might leave it: keys in another order, and numbers respelled."""
    if isinstance(data, dict):
        return {key: rewritten(data[key], spell) for key in sorted(data, reverse=True)}
    if isinstance(data, list):
        return [rewritten(item, spell) for item in data]
    return spell(data) if type(data) in (int, float) else data


def without_point(number):
    return int(number) if number == int(number) else number


def as_a_double(number):
    return without_point(float(number))


def is_first(release):
    return release.name == "7ef7c87"


def unpickled(path):
    return pickle.loads(path.read_bytes())


def check_carries_on(optimizer, out, name, sample):
    limits, told = CASES[name][1], np.array(sample["told"])
    feasible = [x for x in told if not limits or max(limits(x)) <= 0]
    assert (optimizer.evaluations, optimizer.best.value) == (70, min(map(loss, feasible)))
    assert optimizer.allocation.evaluations.sum() == 70
    for candidate in out:
        optimizer.tell(candidate, loss(candidate.x), limits and limits(candidate.x))
    following = np.array(advance(optimizer, limits, 30))
    if name.startswith("paper"):
        assert following == pytest.approx(np.array(sample["next"]))
    else:
        assert not any((told == x).all(axis=1).any() for x in following)
        enough = (0.125 if limits else 0) + 1e-3
        for _ in range(5):
            advance(optimizer, limits, 60)
            if optimizer.best.value < enough:
                break
        assert optimizer.best.value < enough


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("form", ["state", "pickle"])
def test_an_optimizer_carries_on(release, name, form):
    sample = json.loads((release / f"{name}.json").read_text())
    optimizer, out = unpickled(release / f"{name}.pickle")
    if form == "state":
        optimizer = Optimizer.from_dict(sample["state"])
        if not is_first(release):  # whose checksum told 1.0 from 1
            twin = Optimizer.from_dict(rewritten(sample["state"], without_point))
            assert twin.to_dict() == optimizer.to_dict()
            assert [each.x.tolist() for each in optimizer.pending] == [it.x.tolist() for it in out]
    check_carries_on(optimizer, out, name, sample)


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("auto")])
def test_every_result_that_a_state_held_is_kept(release, name):
    sample = json.loads((release / f"{name}.json").read_text())
    kept = np.array(
        [each.x for each in Optimizer.from_dict(sample["state"])._state.history.records]
    )
    assert all(np.isclose(kept, x, 1e-13, 0).all(axis=1).any() for x in sample["told"])


def test_damage_to_an_old_state_is_noticed(release):
    text = json.dumps(json.loads((release / "auto-plain.json").read_text())["state"])
    with pytest.raises(ValueError, match="damaged"):
        Optimizer.from_dict(json.loads(text.replace("900", "901", 1)))


def rewrite_lines(path, spell):
    lines = [rewritten(json.loads(line), spell) for line in path.read_text().splitlines()]
    path.write_text("".join(f"  {json.dumps(it, separators=(',', ':'))}\n" for it in lines))


@pytest.mark.parametrize("name", CASES)
def test_a_checkpoint_carries_on(release, name, tmp_path):
    path = tmp_path / "run.jsonl"
    shutil.copy(release / f"{name}.jsonl", path)
    before = [each.x.tolist() for each in read_checkpoint(path)]
    if not is_first(release):
        rewrite_lines(path, float)
    bounds, limits, variant, settings = CASES[name]
    options = {"variant": variant, "seed": 3, "constraints": limits, **settings}
    for budget in (60, 90):
        result = minimize(loss, bounds, budget, checkpoint=path, **options)
    after = [each.x.tolist() for each in read_checkpoint(path)]
    assert (after[:40], len(after), result.nfev) == (before, 90, 90)
    if variant != "auto":
        assert result.fun == pytest.approx(
            minimize(loss, bounds, 90, **{"wall": default_wall(release)} | options).fun
        )


def test_own_functions_are_still_pickled(release):
    content, following = unpickled(release / "own.pickle")
    optimizer = pickle.loads(pickle.dumps(pickle.loads(content)))
    assert np.array(advance(optimizer, None, 20)) == pytest.approx(np.array(following))


def study_of(trials, sampler, **options):
    study = optuna.create_study(sampler=sampler, **options)
    read = optuna.distributions.json_to_distribution
    for trial in trials:
        distributions = {key: read(each) for key, each in trial["distributions"].items()}
        study.add_trial(optuna.create_trial(**trial | {"distributions": distributions}))
    return study


@pytest.mark.parametrize("name", VARIANTS)
def test_a_study_and_its_sampler_carry_on(release, name):
    sample = json.loads((release / f"study-{name}.json").read_text())
    study = study_of(sample["trials"], unpickled(release / f"sampler-{name}.pickle"))
    following = follow_study(study, 10)
    if name == "paper":
        assert following == pytest.approx(sample["next"])
    else:
        follow_study(study, 60)
        assert study.best_value < 1e-3


@pytest.mark.parametrize("name", VARIANTS)
def test_a_nevergrad_optimizer_carries_on(release, name):
    optimizer, out = unpickled(release / f"nevergrad-{name}.pickle")
    optimizer.tell(out, loss(out.value))
    assert (optimizer._core.evaluations, optimizer._core._state.pending.count) == (21, 0)
    assert loss(optimizer.minimize(loss).value) < 1e-3


@pytest.mark.filterwarnings("ignore:Lambda as constraint")
def test_a_cheap_constraint_leaves_the_papers_points_as_they_were(release):
    before = json.loads((release / "nevergrad-cheap.json").read_text())
    points, most_checks = press_on_a_cheap_constraint()
    assert np.array(points) == pytest.approx(np.array(before))
    assert most_checks > 500


@pytest.mark.parametrize("name", VARIANTS)
def test_a_pymoo_algorithm_carries_on(release, name):
    algorithm, out = unpickled(release / f"pymoo-{name}.pickle")
    algorithm.tell(algorithm.evaluator.eval(algorithm.problem, out))
    assert algorithm.optimizer.evaluations == 21
    assert algorithm.run().F[0] < -6000


@pytest.mark.parametrize("spell", [as_a_double, float])
def test_todays_files_survive_any_spelling_of_numbers(spell, family, tmp_path):
    bounds, options = [Real(0, np.inf, start=(0, 2)), (-5, 5)], {"seed": 2**60 + 1, "budget": 90}
    optimizer = Optimizer(bounds, family, **options)
    drive(optimizer, loss, 40)
    out = optimizer.ask()
    twin = Optimizer.from_dict(rewritten(optimizer.to_dict(), spell))
    for each in (optimizer, twin):
        each.tell(out, -0.0)
    assert np.array_equal(drive(optimizer, loss, 40), drive(twin, loss, 40))

    path = tmp_path / "run.jsonl"
    minimize(loss, bounds, variant=family, checkpoint=path, **options | {"budget": 90})
    whole = [each.x.tolist() for each in read_checkpoint(path)]
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:50]))
    rewrite_lines(path, spell)
    minimize(loss, bounds, variant=family, checkpoint=path, **options)
    assert [each.x.tolist() for each in read_checkpoint(path)] == whole


def test_todays_files_open_under_another_revision(monkeypatch, tmp_path):
    optimizer, path = Optimizer(BOX, seed=0), tmp_path / "run.jsonl"
    drive(optimizer, lambda x: loss(x) + np.sin(x.sum()), 40)
    best, out = optimizer.best.value, [optimizer.ask() for _ in range(4)]
    state, pickled = optimizer.to_dict(), pickle.dumps(optimizer)
    minimize(loss, BOX, 30, seed=0, checkpoint=path)
    study = optuna.create_study(sampler=PSONBASampler(seed=0))
    study.optimize(branching, 25)

    monkeypatch.setattr(search.AutoSearch, "revision", search.AutoSearch.revision + 1)
    for reopened in (Optimizer.from_dict(state), pickle.loads(pickled)):
        assert (reopened.allocation.moves["added"], reopened.best.value) == (40, best)
        for candidate in out:
            reopened.tell(candidate, loss(candidate.x) + np.sin(candidate.x.sum()))
        assert reopened.allocation.moves["added"] == 44
        drive(reopened, lambda x: loss(x) + np.sin(x.sum()), 200)
        assert reopened.best.value < -0.39
    assert minimize(loss, BOX, 200, seed=0, checkpoint=path).fun < 1e-6
    study.sampler = PSONBASampler(seed=0)
    study.optimize(branching, 60)
    assert study.best_value < 1e-2


def test_a_long_run_keeps_its_best_and_latest_results(monkeypatch):
    monkeypatch.setattr(history, "_MOST_RESULTS", 2000)
    optimizer = Optimizer([(0, 1e4)], "ASY", seed=0)
    for value in range(2000):
        optimizer.add([value], value)
    assert len(restored(optimizer)._state.history.records) == 2000
    optimizer.add([2000], 2000)
    kept = [each.merit.value for each in restored(optimizer)._state.history.records]
    assert kept == [*range(500), *range(1000, 2001)]


def test_choices_keep_their_types_and_objects_come_back_by_bounds():
    plain = {"a": Categorical([1, 1.0, True, "1", None, (2, 3)])}
    assert repr(restored(Optimizer(plain))._state.space.variables) == repr([*plain.values()])
    bounds = {"kind": Categorical([np.sin, np.cos])}
    optimizer = Optimizer(bounds)
    optimizer.add({"kind": np.cos}, 1)
    with pytest.raises(ValueError, match="pass the same bounds"):
        restored(optimizer)
    assert Optimizer.from_dict(optimizer.to_dict(), bounds=bounds).best.params == {"kind": np.cos}
    assert pickle.loads(pickle.dumps(optimizer)).best.params == {"kind": np.cos}


def test_pickled_results_open_whole(release):
    things, stored = (
        unpickled(release / "results.pickle"),
        read_checkpoint(release / "results.jsonl"),
    )
    result, evaluations = things["result"], things["evaluations"]
    assert (type(result), type(evaluations[0])) == (Result, Evaluation)
    assert [(it.x.tolist(), it.error) for it in evaluations] == [
        (it.x.tolist(), it.error) for it in stored
    ]
    lowest = min(each.value for each in evaluations if each.violation == 0)
    assert (result.nfev, result.fun, result.history[-1], result.outputs) == (
        40,
        lowest,
        lowest,
        None,
    )
    assert result.failures == sum(each.error is not None for each in evaluations) > 0
    if not is_first(release):  # which had no tables
        assert result.to_frame().equals(evaluations.to_frame())
        assert result.to_frame().equals(stored.to_frame())
    assert things["best"].values == (loss(things["best"].x),)
    assert (things["allocation"].evaluations.sum(), things["variables"]) == (20, MIXED)


def test_adapters_that_were_stored_before_they_began_keep_their_wall(release):
    things = unpickled(release / "unstarted.pickle")
    algorithm = things["pymoo"].setup(get_problem("g6"), termination=("n_eval", 9))
    for core in (things["nevergrad"]._core, algorithm.optimizer):
        assert core.to_dict()["arguments"].get("wall", "reflect") == default_wall(release)


def test_a_pickle_opens_before_anything_of_ours_is_imported(release, tmp_path):
    source = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['result'].nfev)"
    assert output_of(start_script(tmp_path, source, release / "results.pickle")) == "40\n"


def test_a_state_does_not_pay_again_for_the_decimals_that_it_spelled_otherwise():
    optimizer = Optimizer.from_dict(json.loads((SAMPLES / "6b920fe/decimals.json").read_text()))
    assert [optimizer.ask().x.item() for _ in range(2)] in ([0.0, 1.0], [1.0, 0.0])


@pytest.mark.parametrize("name", GOALS)
@pytest.mark.parametrize("form", ["state", "pickle"])
def test_named_outputs_a_tables_rows_and_a_front_carry_on(with_fronts, name, form):
    things = unpickled(with_fronts / f"mixture-{name}.pickle")
    optimizer = things["optimizer"]
    if form == "state":
        state = json.loads((with_fronts / f"mixture-{name}.json").read_text())
        optimizer = Optimizer.from_dict(state)
    assert optimizer.front.to_frame().equals(things["front"].to_frame())
    assert [it.params for it in optimizer.pending] == [it.params for it in things["out"]]
    assert not optimizer.is_new({key: ROWS[0][key] for key in MIXTURE})
    for candidate in things["out"] + optimizer.ask_batch(5):
        assert candidate.x[:2].sum() <= 1
        optimizer.tell(candidate, mix(candidate.params))
    assert (optimizer.evaluations, optimizer.pending) == (33, [])


@pytest.mark.parametrize("name", GOALS)
def test_results_and_checkpoints_with_names_open_whole(with_fronts, name, tmp_path):
    things = unpickled(with_fronts / f"mixture-{name}.pickle")
    path = shutil.copy(with_fronts / f"mixture-{name}.jsonl", tmp_path)
    result, table = things["result"], read_checkpoint(path).to_frame()
    assert (len(table), table["operator"][1], len(result.history)) == (27, "B", 25)
    assert result.to_frame().equals(table)
    assert things["evaluations"].to_frame().equals(table)
    assert all(it.outputs["mass"] == mix(it.params)["mass"] for it in result.front)
    assert len(result.front) == len(result.x.reshape(-1, 3)) > 0
    assert minimize(mix, MIXTURE, 30, checkpoint=path, **mixture_options(name)).nfev == 30
    assert len(read_checkpoint(path)) == 32


def test_a_long_noisy_run_still_recommends(with_fronts):
    optimizer = Optimizer.from_dict(json.loads((with_fronts / "long-noisy.json").read_text()))
    answer = optimizer.recommend()
    assert (optimizer.evaluations, loss(answer.x) < 0.02) == (2100, True)
    assert answer.value == pytest.approx(0, abs=0.15)


def test_the_frameworks_fronts_carry_on(with_fronts):
    trials = json.loads((with_fronts / "study-front.json").read_text())
    study = study_of(trials, PSONBASampler(seed=2), directions=["minimize"] * 2)
    study.optimize(two_losses, 10)
    assert len(study.sampler.recommend(study)) == len(study.best_trials) > 10
    optimizer, algorithm = unpickled(with_fronts / "fronts.pickle")
    optimizer.minimize(lambda x: [loss(x), loss(x - 2)])
    assert (optimizer.num_tell, len(optimizer.pareto_front()) > 10) == (40, True)
    assert len(algorithm.run().F) > 10


@pytest.fixture(params=sorted(SAMPLES.glob("*/fit.pickle")), ids=lambda path: path.parent.name)
def with_fits(request):
    """The releases since format 4."""
    return request.param.parent


def test_a_fit_carries_on(with_fits, tmp_path):
    pickled, out, result, errors = unpickled(with_fits / "fit.pickle")
    assert result.model().standard_errors == pytest.approx(errors, rel=0.02)
    state = json.loads((with_fits / "fit.json").read_text())
    for optimizer in (pickled, Optimizer.from_dict(state)):
        optimizer.tell(out, decay(out.params))
        for _ in range(25):
            candidate = optimizer.ask()
            optimizer.tell(candidate, decay(candidate.params))
        assert optimizer.best.value == pytest.approx(result.fun, rel=1e-3)
    path = shutil.copy(with_fits / "fit.jsonl", tmp_path)
    assert minimize(decay, DECAY, 32, objectives=decay_goal(), checkpoint=path).nfev == 32


@pytest.mark.filterwarnings("ignore:results")
def test_a_workbook_and_the_state_that_read_it_open_whole(with_fits):
    options = mixture_options("named") | {"results": read_table(with_fits / "campaign.xlsx")}
    state = json.loads((with_fits / "campaign.json").read_text())
    for optimizer in (Optimizer(MIXTURE, **options), Optimizer.from_dict(state)):
        table = optimizer.to_frame()
        counts = table["status"].value_counts().to_dict()
        assert counts == {"done": 7, "pending": 2, "failed": 1, "skipped": 1}
        assert sorted(table["operator"].dropna()) == ["A", "B", "C"]
        assert table.query("status == 'skipped'")["cure"].tolist() == ["steam"]


def test_a_corrected_row_stays_corrected(with_fits, tmp_path):
    path = shutil.copy(with_fits / "corrected.jsonl", tmp_path)
    options = mixture_options("named") | {"results": None, "checkpoint": path}
    table = minimize(mix, MIXTURE, 14, **options).to_frame()
    assert (len(table), table["strength"][4], table["operator"][0]) == (15, 0.125, "B")


def test_a_study_whose_choices_are_numbers_carries_on(with_fits):
    trials = json.loads((with_fits / "study-ladder.json").read_text())
    study = study_of(trials, PSONBASampler(seed=2))
    study.optimize(ladder, 25)
    assert (study.sampler.recommend(study)["size"], study.best_value < 1e-3) == (32, True)
