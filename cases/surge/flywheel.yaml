# A pump with a flywheel trips on a flat main of 12 km.
# The values are from M. Abokhatwa's own program, in "pump-inertia-flywheel-surge" at mohamed-abokhatwa.github.io.
# His pump keeps its efficiency as it slows, and has no four-quadrant table. His other laws of torque lower the least
# head by up to 2 m, so that is the limit here.
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 5.2 kPa}
reservoirs: {sump: {level: 5 m, elevation: 0 m}, top: {level: 44.8 m, elevation: 0 m}}
junctions: {station: {}}
pumps:
  P:
    from: sump
    to: station
    curve: [[0 L/s, 100 m], [700 L/s, 80 m], [1400 L/s, 20 m]]
    efficiency: 80 %
    rated_speed: 1480 rpm
    inertia: 400 kg*m^2
pipes: {main: {from: station, to: top, length: 12 km, diameter: 800 mm, friction_factor: 0.027104, wave_speed: 1050 m/s}}
surge:
  duration: 150 s
  controls: [{at: 0 s, trip: P}]
  expect: {pipes.main.lowest_head: 9.3 m ± 2 m, junctions.station.lowest_head: 10.8 m ± 2 m, pipes.main.highest_head: 85 m ± 0.1 m}
  expect_at: {5 s: {pumps.P.speed: 0.73 ± 0.02}, 10 s: {pumps.P.speed: 0.57 ± 0.02}}
scenarios:
  light:
    set: {pumps.P.inertia: 200 kg*m^2}
    surge:
      expect: {pipes.main.lowest_head: -1.5 m ± 2 m, junctions.station.lowest_head: 5.1 m ± 2 m}
      expect_at: {5 s: {pumps.P.speed: 0.58 ± 0.02}, 10 s: {pumps.P.speed: 0.40 ± 0.02}}
  heavy:
    set: {pumps.P.inertia: 1600 kg*m^2}
    surge:
      expect: {pipes.main.lowest_head: 26 m ± 2 m, junctions.station.lowest_head: 26 m ± 2 m}
      expect_at: {5 s: {pumps.P.speed: 0.92 ± 0.02}, 10 s: {pumps.P.speed: 0.85 ± 0.02}}
