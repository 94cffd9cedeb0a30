# A compressor feeds a ring main through a dryer. A regulator serves the paint booth, and the far corner leaks.
# The expected values come from a separate calculation, in tests/heat_and_gas_calculations.py.
title: Compressed-air ring
fluid: {gas: air, temperature: 20 degC}
options: {energy_price: 0.15}
defaults:
  pipes: {diameter: 40 mm, roughness: 0.15 mm}

reservoirs:
  intake: {level: 0 m}
junctions:
  receiver: {}
  north: {}
  east: {demand: 250 Nm3/h}
  south: {demand: 150 Nm3/h, leakage: {flow: 30 Nm3/h, at: 7 bar, exponent: 0.9}}
  west: {}
  booth: {demand: 120 Nm3/h}

pumps:
  compressor: {from: intake, to: receiver, outlet_pressure: 7.5 bar, efficiency: 75 %}
fittings:
  dryer: {type: equipment, from: receiver, to: north, flow: 600 Nm3/h, pressure_drop: 0.2 bar}
pipes:
  north_east: {from: north, to: east, length: 120 m}
  east_south: {from: east, to: south, length: 90 m}
  south_west: {from: south, to: west, length: 120 m}
  west_north: {from: west, to: north, length: 90 m}
valves:
  regulator: {type: pressure_reducing, from: west, to: booth, setting: 3 bar, kv: 4, xt: 0.7}

expect:
  junctions.south.pressure: 7.05096 bar ± 0.001 bar
  pipes.north_east.flow: 278.919 Nm3/h ± 0.05 %
  pumps.compressor.shaft_power: 64.896 kW ± 0.1 %
  pipes.*.velocity: {max: 20 m/s}

scenarios:
  ring cut:
    description: One side is isolated for work, so all the air goes round the other.
    set: {pipes.west_north.status: closed}
    expect:
      junctions.south.pressure: 5.95007 bar ± 0.001 bar
      pipes.north_east.flow: 545.918 Nm3/h ± 0.05 %
      pumps.compressor.shaft_power: 64.3913 kW ± 0.1 %
