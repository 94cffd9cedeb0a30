# Converted from hill-town.inp.
# A steady solve gives time zero, and `pipenet simulate` the file's 6 h.
title: "Hill town, a made-up network with one of most things"
fluid: {specific_weight: 9801.84875 N/m^3, viscosity: 1.02193344e-06 m^2/s}
options: {friction: swamee_jain, laminar_limit: 2000, gravity: 32.2 ft/s^2}

patterns:
  day: {step: 1 h, factors: [1.2, 0.8, 1]}

junctions:
  works: {elevation: 12 m, xy: [10, 0]}
  cross: {elevation: 20 m, demand: {base: 6 L/s, pattern: day}, description: Market cross}
  school: {elevation: 24 m, demand: {base: 4 L/s, pattern: day}}
  mill: {elevation: 15 m, demand: 3 L/s}
  upper: {elevation: 18 m}
  lower: {elevation: 5 m, demand: {base: 2 L/s, pattern: day}}
  farm: {elevation: 3 m, demand: 1 L/s, emitter: {flow: 0.1 L/s, at: 1 m head, exponent: 0.5, backflow: true}}

reservoirs:
  river: {level: 10 m, xy: [0, 0]}

tanks:
  tower: {elevation: 55 m, depth: 3 m, min_depth: 0.5 m, max_depth: 6 m, diameter: 9 m}

pipes:
  rising: {from: works, to: cross, length: 900 m, diameter: 200 mm, hazen_williams: 120, fittings: [{k: 2.5}]}
  north: {from: cross, to: school, length: 400 m, diameter: 150 mm, hazen_williams: 110}
  east: {from: school, to: mill, length: 350 m, diameter: 100 mm, hazen_williams: 100}
  south: {from: cross, to: mill, length: 500 m, diameter: 150 mm, hazen_williams: 110}
  fill: {from: school, to: tower, length: 250 m, diameter: 150 mm, hazen_williams: 120}
  spur: {from: mill, to: upper, length: 120 m, diameter: 100 mm, hazen_williams: 100, check_valve: true}
  lane: {from: lower, to: farm, length: 600 m, diameter: 80 mm, hazen_williams: 130}
  spare: {from: works, to: mill, length: 800 m, diameter: 100 mm, hazen_williams: 100, status: closed}

pumps:
  duty: {from: river, to: works, curve: [[0 L/s, 70 m], [30 L/s, 58 m], [55 L/s, 30 m]], fit: power}

valves:
  reducer: {from: upper, to: lower, type: pressure_reducing, setting: 25 m head, diameter: 100 mm, k: 0}

simulation:
  duration: 6 h
  step: 1 h
  method: epanet
  hydraulic_step: 1 h
  default_efficiency: 75 %
  controls:
    - {when: tanks.tower.depth, above: 5.5 m, set: {pumps.duty.status: closed}}
