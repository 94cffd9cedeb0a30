# The depth h falls as dh/dt = −(a/A)·√(2gh/K), so the time from h₁ to h₂ is 2(A/a)·√(K/2g)·(√h₁ − √h₂).
# With A/a = 3600 and K = 3 + 1 for the exit, that is 3251.52 s for each 1 by which √h, in metres, falls.
# The first flow is a·√(2gh/K) at h = 4 m, and the volume that drains is A times the 3.75 m by which the level falls.
title: Draining a tank through its bottom valve
fluid: {name: water, temperature: 15 degC}

tanks:
  tank: {elevation: 0 m, depth: 4 m, diameter: 3 m}

reservoirs:
  drain: {level: 0 m}

valves:
  outlet: {type: manual, from: tank, to: drain, k: 3, exit: true, diameter: 50 mm}

expect:
  valves.outlet.flow: 8.6957 L/s ± 0.01 %

simulation:
  duration: 3 h
  step: 15 min
  until: {when: tanks.tank.depth, below: 0.25 m}
  expect:
    simulation.elapsed: 4877.28 s ± 0.01 %
    valves.outlet.volume: 26.5072 m^3 ± 0.01 %
