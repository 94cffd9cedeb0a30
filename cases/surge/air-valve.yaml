# By hand, for an air valve so large that it holds the atmosphere's pressure. The head is 116.48 m until 2 s. Then the
# column draws back at 0.358 m/s, returns from 4 s at 0.427 m/s, and drives the last air out at 5.68 s. That slam gives
# 43.52 m, and the wave that comes back from the lake at 6 s adds 80 m.
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 3258.5 Pa}
reservoirs: {lake: {level: 40 m, elevation: 0 m}, drain: {level: 0 m}}
junctions: {end: {air_valve: {diameter: 200 mm}}}
pipes: {main: {from: lake, to: end, length: 1000 m, diameter: 500 mm, friction_factor: 0, wave_speed: 1000 m/s}}
valves: {gate: {type: manual, from: end, to: drain, k: 1394.724, diameter: 500 mm}}
surge:
  duration: 7.5 s
  controls: [{at: 0 s, set: {valves.gate.opening: 0 %}}]
  expect: {junctions.end.highest_head: 123.52 m ± 0.5 m, junctions.end.lowest_head: 0 m ± 0.05 m}
  expect_at:
    5.6 s: {junctions.end.head: 0 m ± 0.05 m}
    5.8 s: {junctions.end.head: 43.52 m ± 0.5 m}
