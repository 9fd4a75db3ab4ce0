"""Where to test with two stresses, before units are whole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats, pad
from jaxcore.errors import InputError
from jaxcore.planning import grids
from jaxcore.planning.bfgs import SHARPENING
from jaxcore.planning.constant_stress.certificate import matrix_bound
from jaxcore.planning.continuous_inspection import watched_information
from jaxcore.planning.criteria import matrix_loss
from jaxcore.planning.information import level_information, with_design
from jaxcore.planning.inspections import Schedule, offsets_at, to_offsets, to_times
from jaxcore.planning.multistart import best_starts
from jaxcore.planning.setting import Setting, target
from jaxcore.planning.two_stress.region import TwoStressSetting
from jaxcore.planning.two_stress.search import N_LEVELS, TwoFound, TwoStressSearch, TwoStressStart
from jaxcore.simulation.prepared import Metered

WIDTH, WORK_PER_START = 4, 4e6
_REAL_SHARE = 0.03  # a level with less is not relied on for a slope
_NO_SHARE, _SAME_PLACE = 0.002, 0.02
_MOST_STEPS, _MOST_ROUNDINGS = 400, 64
_CERTIFIED = 0.995
_SQUARE = np.reshape(np.meshgrid(*[np.linspace(0, 1, 49)] * 2), (2, -1))


class Spreading(NamedTuple):
    """The best plan for one quantile need not tell the slopes apart, but the determinant's does."""

    weight: float  # of the determinant
    sharpness: float = 1.0  # past 1, the search then goes on with almost none


# Each is tried if the one before was not enough.
_SPREADINGS = (Spreading(0.002, SHARPENING), *map(Spreading, (0.002, 0.02, 0.06, 0.2, 1.0, 10.0)))


@dataclass(frozen=True, eq=False)
class Spread:
    """Levels, with a row of two standardised stresses for each."""

    region: TwoStressSetting
    setting: Setting  # the region's diagonal, perhaps shortened
    positions: Floats
    shares: Floats
    times: Sequence[Floats | None]
    spreading: Spreading = _SPREADINGS[0]

    @cached_property
    def ends(self) -> Floats:
        return self.setting._standard.ends(self.region._shares @ self.region._terms(self.positions))

    @cached_property
    def _x(self) -> Floats:
        return self.region._design(self.positions)

    @cached_property
    def each(self) -> Floats:
        """A unit's information at each level, with levels last."""
        law = self.setting._standard.law
        offsets = [t if t is None else to_offsets(self.setting, t) for t in self.times]
        units, size = level_information(law.error, self.ends, offsets), len(self._x) + law.has_sigma
        return np.array(with_design(units, list(self._x)))[:size, :size]

    @cached_property
    def matrix(self) -> Floats:
        return np.asarray(self.each @ self.shares)

    @property
    def loss(self) -> float:
        return matrix_loss(self.setting, self.matrix)

    def tells_slopes(self, used: np.ndarray) -> bool:
        return bool(np.linalg.matrix_rank(self._x[:, used], 1e-4) == len(self._x))

    @cached_property
    def is_sound(self) -> bool:
        """It tells the slopes apart without its slightest levels."""
        return self.tells_slopes(self.shares > _REAL_SHARE)

    @cached_property
    def efficiency_bound(self) -> float:
        """Against every continuously watched level on a fine grid."""
        low, model = self.region._lowest()[:, None], self.setting._standard
        rivals = replace(self, positions=np.hstack([low + (1 - low) * _SQUARE, self.positions.T]).T)
        units = watched_information(model.law.error, rivals.ends)
        return matrix_bound(self.setting, self.matrix, units, rivals._x)


@dataclass(frozen=True)
class Spreads:
    """Searches in one region, with one scheme of inspections."""

    region: TwoStressSetting
    setting: Setting
    schedule: Schedule | None
    run: Metered

    @property
    def _spreadings(self) -> Sequence[Spreading]:
        return (Spreading(1.0),) if self.setting.criterion == "determinant" else _SPREADINGS

    def _optimizer_start(
        self, spreading: Spreading, least: Floats, most: Floats, start: Floats
    ) -> TwoStressStart:
        model, by_determinant = self.setting._standard, self.setting.criterion == "determinant"
        free = np.array([1.0, 1.0, 1.0, self.region.interaction, model.law.has_sigma])
        places = np.ones((3, N_LEVELS, 2))
        for padded, given in zip(places, (least, most, start), strict=True):
            padded[: len(start)] = given

        share = 1.0 if by_determinant else spreading.weight / (1 + spreading.weight)
        return TwoStressStart(
            model.use_end,
            model.rise * self.region._shares,
            self.region._covariance,
            target(self.setting)[2],
            free,
            1 - share,
            share / free.sum(),
            spreading.sharpness,
            places[0],
            places[1],
            places[2],
            pad(np.ones(len(start)), N_LEVELS),
            self.schedule.rule if self.schedule else None,
            _MOST_STEPS,
        )

    def optimizer_starts(
        self, spreading: Spreading, scattered: bool = False
    ) -> list[TwoStressStart]:
        """The corners of the part of the region where failures are to be had."""
        model, low = self.setting._standard, self.region._lowest()
        drops = np.maximum(
            model.rise * (self.region._shares[:2] + self.region._shares[2]) * (1 - low), 1e-9
        )
        above = max(model.use_end + model.rise, 0.0)
        starts = []
        for depth, middle in ((1.5, 0.5), (2.5, 1.0), (1.0, 0.2), (3.5, 0.7)):
            reach = np.minimum((above + depth) / drops, 0.95)
            starts.append(
                1
                - reach
                * np.array(
                    [[0.02, 0.02], [1, 0.02], [0.02, 1], [0.6, 0.6], [middle, 1.2 - middle]]
                ).clip(0, 1)
            )
        if scattered:
            starts = list(1 - reach * np.random.default_rng(0).random((8 * WIDTH, N_LEVELS, 2)))
        return [self._optimizer_start(spreading, low, np.ones(2), start) for start in starts]

    def search(self, problems: Sequence[Sequence[TwoStressStart]]) -> list[TwoFound]:
        return best_starts(
            TwoStressSearch(self.setting._standard.law.error),
            problems,
            WIDTH,
            WORK_PER_START,
            self.run,
        )

    def spread(self, found: TwoFound, spreading: Spreading, close: float = _SAME_PLACE) -> Spread:
        """Levels that all but coincide become one, and those with no share are dropped."""
        places, shares = list[Floats](), list[float]()
        for index in np.argsort(-found.shares):
            place, share = np.asarray(found.positions[index]), float(found.shares[index])
            same = [i for i, each in enumerate(places) if np.abs(each - place).max() < close]
            if same:
                shares[same[0]] += share
            elif share > _NO_SHARE:
                places.append(place)
                shares.append(share)
        watched = Spread(
            self.region,
            self.setting,
            np.array(places),
            np.array(shares) / sum(shares),
            [None] * len(places),
            spreading,
        )
        if (schedule := self.schedule) is None:
            return watched
        error = self.setting._standard.law.error
        times = [
            to_times(self.setting, offsets_at(error, schedule, end))
            if schedule.times is None
            else schedule.times
            for end in watched.ends.tolist()
        ]
        return replace(watched, times=times)

    def _at(self, spreading: Spreading) -> Spread:
        (found,) = self.search([self.optimizer_starts(spreading)])
        if not found.loss < 100:
            cause = "no plan would see enough failures to estimate the model"
            raise InputError(
                "plan_not_estimable", "model", cause, "Plan a longer or a harsher test"
            )
        first = self.spread(found, spreading)
        if (
            self.schedule is None
            and (first.is_sound or first.tells_slopes(first.shares > 0))
            and first.efficiency_bound > _CERTIFIED
        ):
            return first
        (other,) = self.search([self.optimizer_starts(spreading, scattered=True)])
        return self.spread(other, spreading) if other.loss < found.loss else first

    def best(self) -> Spread:
        for spreading in self._spreadings:
            found = self._at(spreading)
            if found.is_sound:
                return found
        cause = "failures are all but impossible wherever one of the stresses is lowered"
        raise InputError("plan_not_estimable", "model", cause, "Plan a longer or a harsher test")

    def on_grid(self, free: Spread, steps: Sequence[float | None]) -> Spread:
        """Each stress goes up or down to a set point, and the shares are found anew."""
        options = []
        for place in free.positions:
            for each, position, step in zip(
                self.region._ranges, place.tolist(), steps, strict=True
            ):
                real = each.real(position)
                near = [real] if step is None else grids.multiples_near(real, step, each.ends, 1)
                near = [real] if step and real in each.ends and grids.on_grid(real, step) else near
                options.append([each.position(value, "stress_step") for value in near])
        places = [np.reshape(each, (-1, 2)) for each in islice(product(*options), _MOST_ROUNDINGS)]
        for spreading in self._spreadings[self._spreadings.index(free.spreading) :]:
            (found,) = self.search(
                [[self._optimizer_start(spreading, each, each, 0 * each) for each in places]]
            )
            if found.loss < 100 and (rounded := self.spread(found, spreading, 1e-9)).is_sound:
                return rounded
        cause = "on these set points the levels cannot tell the slopes apart"
        raise InputError("no_room_on_grid", "stress_step", cause, "Give a smaller step")
