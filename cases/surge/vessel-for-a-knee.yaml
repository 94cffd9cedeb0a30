# How much gas keeps 3 m of pressure where a main turns from a climb to the flat?
# The values are from M. Abokhatwa's own program, in "one-way-surge-tank-design" at mohamed-abokhatwa.github.io.
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 5.2 kPa}
reservoirs: {top: {level: 44.8 m, elevation: 30 m}}
junctions:
  station: {demand: -700 L/s, air_vessel: {gas_volume: 30 m^3, exponent: 1.2, diameter: 400 mm, k_out: 2, k_in: 10}}
  knee: {elevation: 30 m}
defaults: {pipes: {diameter: 800 mm, friction_factor: 0.027104, wave_speed: 1050 m/s}}
pipes:
  climb: {from: station, to: knee, length: 300 m}
  plateau: {from: knee, to: top, length: 11.7 km}
find: {vary: junctions.station.air_vessel.gas_volume, until: pipes.*.lowest_pressure, at_least: 29.42 kPa}
expect: {junctions.station.air_vessel.gas_volume: 43.1 m^3 ± 0.2 m^3}
surge:
  duration: 150 s
  controls: [{at: 0 s, set: {junctions.station.demand: 0 L/s}}]
  expect: {junctions.station.lowest_head: 32.7 m ± 0.2 m}
