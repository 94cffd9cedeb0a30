# Measured: Bergant and Simpson's rig at Adelaide, where a valve stops 0.3 or 1.4 m/s in 9 ms, and the column parts.
# The figures are at third hand. RTHYM-MOC's repository (validation/datasets/bergant_adelaide) read them from figures 3
# and 4 of He, Li and Guo (2025), Processes 13:3510. They are taken as absolute, and less 101 kPa here.
# That source does not say which end of the pipe the tank's 22 m is above. The low end fits the measurements better.
fluid: {name: water, temperature: 16 degC}
reservoirs: {tank: {level: 22 m, elevation: 0 m}}
junctions: {valve: {elevation: 2.03 m, demand: 0.11508 L/s}}
pipes: {tube: {from: tank, to: valve, length: 37.23 m, diameter: 22.1 mm, material: copper, wave_speed: 1319 m/s}}
surge:
  duration: 0.8 s
  controls: [{at: 0 s, over: 9 ms, set: {junctions.valve.demand: 0 L/s}}]
  expect: {junctions.valve.highest_pressure: 914 kPa ± 10 %}
scenarios:
  fast:
    set: {junctions.valve.demand: 0.53703 L/s}
    surge:
      expect: {junctions.valve.highest_pressure: 2001 kPa ± 10 %}
      expect_at:
        48 ms: {junctions.valve.pressure: 1989 kPa ± 3 %}
        # The cavities close at 0.387 s and 0.729 s. These times lie within 7 % on each side of them.
        0.360 s: {junctions.valve.pressure: {max: -90 kPa}}
        0.414 s: {junctions.valve.pressure: {min: 1 MPa}}
        0.678 s: {junctions.valve.pressure: {max: -90 kPa}}
        0.750 s: {junctions.valve.pressure: {min: 1 MPa}}
