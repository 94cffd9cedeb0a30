# The day's demand is 6 h at each of 1.5, 6, 4.5 and 3 L/s, which is 324 m³.
# The first of those is the demand at time zero. The other checks are design limits, and not calculated values.
title: A day of a pumped water tower
fluid: {name: water, temperature: 12 degC}
options:
  energy_price: {base: 0.24, pattern: tariff}

patterns:
  village: {step: 6 h, factors: [0.5, 2, 1.5, 1]}
  tariff: {step: 6 h, factors: [0.5, 1, 1, 1]}

reservoirs:
  well: {level: 0 m}

tanks:
  tower: {elevation: 28 m, depth: 2 m, min_depth: 0.5 m, max_depth: 5 m, diameter: 5 m}

junctions:
  outlet: {elevation: 1 m}
  village: {elevation: 4 m, demand: {base: 3 L/s, pattern: village}}

pumps:
  P1: {from: well, to: outlet, curve: [[0 L/s, 48 m], [8 L/s, 41 m], [14 L/s, 27 m]], efficiency: 68 %}

pipes:
  rising: {from: outlet, to: tower, length: 400 m, diameter: 100 mm, material: pvc, fittings: [exit]}
  supply: {from: tower, to: village, length: 600 m, diameter: 125 mm, material: pvc}

expect:
  junctions.village.demand: 1.5 L/s

simulation:
  duration: 24 h
  step: 3 h
  controls:
    - {when: tanks.tower.depth, above: 4.5 m, set: {pumps.P1.status: closed}}
    - {when: tanks.tower.depth, below: 1.5 m, set: {pumps.P1.status: open}}
  expect:
    junctions.village.pressure: {min: 2.2 bar}
    pumps.P1.starts: {max: 6}
    pipes.supply.volume: 324 m^3 ± 0.01 %
  expect_at:
    end: {tanks.tower.depth: {min: 1.5 m}}
