title: A booster set
description: >
  Two variable-speed pumps keep the top floor of a block at 150 kPa, and the second is brought in for the morning's
  peak. A vessel on the header supplies the block while the pumps are stopped for ten minutes.

fluid: {density: 1000 kg/m^3, viscosity: 1 cP}

patterns:
  morning: {step: 1 h, factors: [0.05, 0.5, 1.6, 1]}

reservoirs:
  cistern: {level: 1 m}

tanks:
  vessel:
    elevation: 0 m
    shape: horizontal_cylinder
    diameter: 0.8 m
    length: 2 m
    depth: 0.4 m
    gas_cushion: {volume: 500 L, pressure: 440 kPa, exponent: 1}

junctions:
  header: {}
  top: {elevation: 30 m, demand: {base: 3 L/s, pattern: morning}}

defaults:
  pumps:
    from: cistern
    to: header
    curve: [[3 L/s, 52 m]]
    efficiency: 62 %
    holds: {node: top, pressure: 150 kPa, min_speed: 40 %}

pumps:
  duty: {}
  assist: {status: closed}

pipes:
  branch: {from: header, to: vessel, length: 2 m, diameter: 32 mm, friction_factor: 0.025, fittings: [{k: 3}]}
  riser: {from: header, to: top, length: 40 m, diameter: 50 mm, friction_factor: 0.02}

expect:
  junctions.top.pressure: 150 kPa ± 0.001 %

# The pumps run flat out while they recharge the vessel.
accept: [pump-at-max-speed]

simulation:
  duration: 3 h
  step: 30 min
  controls:
    - {at: 20 min, set: {pumps.duty.status: closed}}
    - {at: 30 min, set: {pumps.duty.status: open}}
    - {at: 110 min, set: {pumps.assist.status: open}}
  outputs: [pumps.*.speed, junctions.top.pressure, tanks.vessel.gas_pressure]
  expect_at:
    # The gas has settled at 499.7 L, and grows by the 90 L that are drawn: 541.325 kPa × 500/589.7 − 101.325 kPa.
    30 min: {tanks.vessel.gas_pressure: 357.66 kPa ± 0.01 %}
    # A pump gives s²·69.333 m − 17.333 m·(Q/3 L/s)². One must lift 1.5 L/s by 44.772 m, and later each 2.4 L/s by 49.171 m.
    90 min: {pumps.duty.speed: 84.157 % ± 0.01 %}
    150 min: {pumps.*.speed: 93.231 % ± 0.01 %}
