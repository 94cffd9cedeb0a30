"""Meeting many goals together, where each input mostly decides a result of its own, as a branch's valve does."""

from collections.abc import Callable

import numpy as np

from pipenet.arrays import Flags, Floats

MOST_STEPS = 200
MOST_JACOBIANS = 30
LONGEST_STEP = 2.0
DIFFERENCE = 1e-4
# An input that has gone this far and has this little effect on its gap is spent, as a valve that is wide open is.
FAR, FLAT = 2.0, 1e-4


def balanced(gaps: Callable[[Floats], Floats], low: Floats, high: Floats, tolerance: Floats) -> tuple[Floats, bool]:
    """The last point, and whether every gap is within its tolerance there, apart from those whose input can do no more.

    This is Newton's method from zero, with Broyden's update in place of most Jacobians. A step of 1 is a large change.
    """
    point, reach, last = np.zeros(len(low)), np.ones(len(low)), np.zeros(len(low))
    gap, jacobian, jacobians = gaps(point), None, 0
    for _ in range(MOST_STEPS):
        if (np.abs(gap) <= tolerance).all():
            return point, True
        if is_fresh := jacobian is None:
            jacobian, jacobians = _differences(gaps, point, gap, high), jacobians + 1
        if jacobians > MOST_JACOBIANS or not np.isfinite(jacobian).all():
            break
        is_flat = (np.abs(point) > FAR) & (np.abs(jacobian).max(axis=0) < FLAT * np.abs(gap))
        least, most = (
            np.where(is_flat, 0.0, end) for end in (np.maximum(low - point, -reach), np.minimum(high - point, reach))
        )
        step, is_held = _limited_step(jacobian, gap, least, most)
        if not step[is_held].any() and (np.abs(gap) <= tolerance)[~is_held].all():
            if is_fresh:
                return point, True
            jacobian = None
            continue
        if not step.any():
            break
        new = gaps(point + step)
        if np.isnan(new).any():
            reach = np.minimum(reach, np.abs(step).max()) / 4
            continue
        reach = np.where(is_held, np.minimum(reach * np.where(step * last < 0, 0.5, 1.5), LONGEST_STEP), reach)
        surprise = new - gap - jacobian @ step
        if np.linalg.norm(surprise[~is_held]) > 0.7 * np.linalg.norm((jacobian @ step)[~is_held]) or (
            is_held.any() and step[is_held].any()
        ):
            jacobian = None
        else:
            jacobian = jacobian + np.outer(surprise, step) / (step @ step)
        point, gap, last = point + step, new, step
    return point, False


def _differences(gaps: Callable[[Floats], Floats], point: Floats, gap: Floats, high: Floats) -> Floats:
    steps = np.where(point + DIFFERENCE > high, -DIFFERENCE, DIFFERENCE)
    return np.asarray(np.column_stack([gaps(point + step) - gap for step in np.diag(steps)]) / steps)


def _limited_step(jacobian: Floats, gap: Floats, least: Floats, most: Floats) -> tuple[Floats, Flags]:
    """Newton's step, and which inputs are held at a limit of it. The others close their own gaps as best they can."""
    step, is_held = np.zeros(len(gap)), least == most
    while (free := ~is_held).any():
        left = gap[free] + jacobian[np.ix_(free, is_held)] @ step[is_held]
        step[free] = np.linalg.lstsq(jacobian[np.ix_(free, free)], -left, rcond=1e-10)[0]
        if not (beyond := (step < least) | (step > most)).any():
            break
        # An input with little effect asks for a huge step, and distorts the others' steps. So the worst are held first.
        excess = np.where(beyond, np.abs(step - np.clip(step, least, most)), 0.0)
        step, is_held = np.clip(step, least, most), is_held | (excess >= 0.2 * excess.max())
    return step, is_held
