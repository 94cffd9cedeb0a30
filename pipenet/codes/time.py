"""The codes of messages about simulation over time, by group, each with its cure."""

CURES: dict[str, dict[str, str]] = {
    "case": {
        "no-simulation": "Add a `simulation` with a `duration`, or use `pipenet run`.",
        "too-many-steps": "Lengthen the step, shorten the duration, or raise `simulation.max_steps`.",
        "unknown-pattern": "Correct the pattern's name, or define it under `patterns`.",
    },
    "unsolved": {
        "chattering-controls": "Switch on and off at levels that are further apart, or give rules a `rule_step`.",
        "step-limit": "Look in the events for something that switches without end, or raise `simulation.max_steps`.",
    },
    "warning": {
        "goal-at-time-zero": "Aim the goal at the tank's `lowest_depth` or `highest_depth`.",
        "volume-imbalance": "Use `method: adaptive`, or a shorter `hydraulic_step`.",
    },
    "note": {
        "pump-throttled": "If the pump stops and starts by the tank's level, add those switches as controls.",
        "tank-overflows": "None. The volume is the tank's `spilled`.",
        "until-not-reached": "Lengthen the duration, if the run should end by its `until`.",
    },
}
