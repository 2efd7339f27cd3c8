"""The paper's discrete particle swarm, plain and improved."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agv_coord.decide.problem import Problem


class Iteration(NamedTuple):
    best: np.ndarray  # Gbest
    cost: float  # its waiting; less waiting is a higher fitness 1 - J
    speed: float  # the mean number of bits that a particle changed


def fly(problem: Problem, improved: bool) -> Iterator[Iteration]:
    """Yield the swarm's state at the start and after each iteration, until the deadline."""
    settings, rng = problem.settings, problem.rng
    shape = (settings.particles, len(problem.conflicts))
    position = rng.integers(0, 2, shape, np.int8)
    position[0] = problem.current
    velocity = rng.integers(-1, 2, shape, np.int8)
    own_best, own_cost = position.copy(), problem.costs(position)
    # Formula 11, reconstructed: Pv falls in a straight line from the first bit to the last.
    acceptance = np.linspace(1.0, settings.last_acceptance, shape[1])
    speed = float(np.abs(velocity).sum(axis=1).mean())
    for iteration in range(settings.iterations + 1):
        best = own_best[own_cost.argmin()].copy()
        yield Iteration(best, float(own_cost.min()), speed)
        if iteration == settings.iterations or problem.expired():
            return
        pull = (
            settings.inertia * velocity
            + settings.cognitive * rng.random(shape) * (own_best - position)
            + settings.social * rng.random(shape) * (best - position)
        )
        wanted = (pull > settings.upper_bound).astype(np.int8) - (pull < settings.lower_bound)
        velocity = (
            np.where(rng.random(shape) < acceptance, wanted, velocity) if improved else wanted
        )
        moved = np.clip(position + velocity, 0, 1)
        if improved:
            # Formula 12, reconstructed: inverse in the dimension, and falling to nothing.
            rate = min(0.5, settings.mutation / shape[1]) * (1 - iteration / settings.iterations)
            moved ^= rng.random(shape) < rate
        speed, position = float((moved != position).sum(axis=1).mean()), moved
        cost = problem.costs(position, own_cost)
        better = cost <= own_cost + 1e-6
        own_best[better], own_cost[better] = position[better], cost[better]


def swarm_best(problem: Problem, improved: bool) -> np.ndarray:
    for state in fly(problem, improved):
        if state.cost < 1e-6:
            break
    return state.best
