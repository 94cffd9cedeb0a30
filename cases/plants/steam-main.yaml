# A boiler feeds a laundry and, through a reducing valve, a kitchen. Traps take out what condenses in each lagged pipe,
# so the boiler raises that much more than the demands. The valve leaves the kitchen's steam superheated.
# The expected values come from a separate calculation, in tests/heat_and_gas_calculations.py.
title: Steam main
fluid: {gas: steam, temperature: saturated}
options: {ambient_temperature: 10 degC}
defaults:
  pipes: {roughness: 0.045 mm}

reservoirs:
  boiler: {level: 0 m, pressure: 10 bar}
junctions:
  fork: {}
  laundry: {demand: 900 kg/h}
  station: {}
  kitchen: {demand: 400 kg/h}

pipes:
  main: {from: boiler, to: fork, length: 200 m, diameter: 80 mm, heat_loss_coefficient: 0.55 W/(m*K), fittings: [{k: 3}]}
  to_laundry:
    {from: fork, to: laundry, length: 120 m, diameter: 65 mm, heat_loss_coefficient: 0.7 W/(m*K), fittings: [{k: 2}]}
  to_kitchen: {from: fork, to: station, length: 40 m, diameter: 40 mm, heat_loss_coefficient: 0.35 W/(m*K)}
valves:
  reducer: {type: pressure_reducing, from: station, to: kitchen, setting: 2 bar, kv: 6.3, xt: 0.7}

expect:
  junctions.laundry.pressure: 9.55974 bar ± 0.001 bar
  pipes.main.mass_flow: 1363.8 kg/h ± 0.05 %
  pipes.main.condensate: 33.8126 kg/h ± 0.3 %
  pipes.to_laundry.condensate: 25.7449 kg/h ± 0.3 %
  junctions.kitchen.temperature: 158.522 degC ± 0.05 K
  pipes.*.velocity: {max: 25 m/s}

scenarios:
  laundry idle:
    description: Its branch stays hot, and draws only the steam that condenses in it.
    set: {junctions.laundry.demand: 0 kg/h}
    expect:
      junctions.laundry.pressure: 9.97117 bar ± 0.001 bar
      pipes.main.mass_flow: 465.032 kg/h ± 0.05 %
      pipes.main.condensate: 34.448 kg/h ± 0.3 %
      pipes.to_laundry.condensate: 26.3107 kg/h ± 0.3 %
      junctions.kitchen.temperature: 158.869 degC ± 0.05 K
