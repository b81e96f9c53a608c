"""Algorithms 1 and 2 written out slowly, and run in step with the core on its random numbers."""

import math

import numpy as np
import pytest
from pytest import approx

from pso_nba import VARIANTS, Optimizer
from pso_nba.problem.randomness import Randomness

N, DIMENSION, BUDGET, SEED, LOW, HIGH, PERIOD = 12, 6, 260, 5, -0.5, 0.5, 200


def objective(x):
    return 0.1 + sum((value - 0.3) ** 2 + 0.05 * math.sin(20 * value) ** 2 for value in x)


class Paper:
    def __init__(self, name, radius, x, v):
        self.parts, self.radius = name.split("/"), radius
        self.x, self.v, self.p = x, v, list(x)
        self.t = N
        self.weigh()

    def neighborhood(self, i):  # Eq. 2
        return sorted({(i + k) % N for k in range(-self.radius, self.radius + 1)})

    def guide(self, i):
        return min((self.p[k] for k in self.neighborhood(i)), key=objective)

    def scores(self):  # Eqs. 6 and 8
        combine = sum if "SB" in self.parts else min
        return [combine(objective(self.p[k]) for k in self.neighborhood(i)) for i in range(N)]

    def diversity(self):  # Eqs. 10 to 12
        spread = [
            np.std([self.p[k] for k in self.neighborhood(i)], axis=0).mean() for i in range(N)
        ]
        return [each / sum(spread) for each in spread]

    def weigh(self):
        self.probabilities = [1 / N] * N
        if self.parts[0] in ("PSO", "ASY", "PF"):
            return
        scores, parameter = self.scores(), float(self.parts[-1])
        scores = [each / sum(scores) for each in scores]  # Eqs. 7 and 9
        if "L" in self.parts:  # Eq. 13, where equal scores share their positions in Q
            order = sorted(scores, reverse=True)
            q = [np.mean([k + 1 for k in range(N) if order[k] == each]) for each in scores]
            weights = [2 - parameter + 2 * (parameter - 1) * (each - 1) / (N - 1) for each in q]
        else:  # Eq. 15
            weights = [each**-parameter for each in scores]
        weights = [each / sum(weights) for each in weights]  # Eqs. 14 and 16
        w1 = {"LW": self.t / BUDGET, "DW": abs(math.sin(2 * math.pi * self.t / PERIOD))}.get(
            self.parts[0], 1
        )
        pairs = zip(weights, self.diversity(), strict=True)
        self.probabilities = [
            w1 * quality + (1 - w1) * spread for quality, spread in pairs
        ]  # Eq. 18

    def non_dominated(self, tournament):
        s, d = self.scores(), self.diversity()
        return [
            i
            for i in sorted(tournament)
            if not any(
                (s[j] < s[i] and d[j] >= d[i]) or (d[j] > d[i] and s[j] <= s[i]) for j in tournament
            )
        ]

    def fly(self, k, guide, r1, r2):  # Eqs. 3 and 4
        v = 0.729 * (
            self.v[k] + 2.05 * r1 * (self.p[k] - self.x[k]) + 2.05 * r2 * (guide - self.x[k])
        )
        self.v[k] = np.clip(v, -(HIGH - LOW) / 2, (HIGH - LOW) / 2)
        return np.clip(self.x[k] + self.v[k], LOW, HIGH)

    def evaluate(self, k, x):  # Eq. 5, and Algorithm 1's lines 8 to 17
        self.x[k] = x
        self.t += 1
        if objective(x) < objective(self.p[k]):
            self.p[k] = x
            self.weigh()


@pytest.mark.parametrize(
    ("name", "radius"),
    [(name, 1) for name in VARIANTS[:-1]]
    + [(name, radius) for name in ("LW/LB/L/1.7", "DW/SB/NL/3", "PF/SB/4") for radius in (2, 4, 6)],
)
def test_core_equals_the_paper_at_every_step(name, radius):
    options = {"radius": radius} if 2 * radius < N else {"topology": "star"}
    options["wall"] = "clip"  # as the transcription does
    core = Optimizer(
        [(LOW, HIGH)] * DIMENSION, name, budget=BUDGET, seed=SEED, swarm_size=N, **options
    )
    starts = core.ask_batch(N)
    for candidate in starts:
        core.tell(candidate, objective(candidate.x))
    flight = core._state.search._flight
    paper = Paper(name, radius, [c.x for c in starts], [flight.start_velocity(i) for i in range(N)])

    while not core.done:
        turn, batch = core.evaluations, core.ask_batch()
        particles = [candidate.origin["particle"] for candidate in batch]
        if name.startswith("PF"):
            lots = Randomness(SEED).generator("tournament", turn).random(N)
            tournament = np.argsort(lots)[: N // int(name[-1])].tolist()
            assert particles == paper.non_dominated(tournament)[: BUDGET - turn]
        elif name in ("PSO", "ASY"):
            assert particles == (list(range(N))[: BUDGET - turn] if name == "PSO" else [turn % N])
        else:
            assert core.allocation.probabilities == approx(paper.probabilities, rel=1e-9, abs=1e-12)
        for candidate, k in zip(batch, particles, strict=True):
            r1, r2 = np.array(flight.draws(candidate.turn, 0)[:2]) / (0.729 * 2.05)
            assert candidate.x == approx(paper.fly(k, paper.guide(k), r1, r2), abs=1e-12)
        for candidate, k in zip(batch, particles, strict=True):
            core.tell(candidate, objective(candidate.x))
            paper.evaluate(k, candidate.x)
        assert core.allocation.scores == approx(paper.scores(), rel=1e-12)
    assert core.allocation.evaluations.sum() == BUDGET


def test_synchronous_pso_is_the_same_one_at_a_time():
    def run(ask):
        core, points = Optimizer([(LOW, HIGH)] * DIMENSION, "PSO", budget=300, seed=1), []
        while not core.done:
            for candidate in ask(core):
                core.tell(candidate, objective(candidate.x))
                points.append(candidate.x.tolist())
        return points

    assert run(Optimizer.ask_batch) == run(lambda core: [core.ask()])
