# A vessel of fuel gas starts to blow down through a valve that is wide open and choked, and a tail pipe to the open air.
# The vessel's `supply_temperature` makes the flow adiabatic, so the gas cools as it speeds up along the tail pipe.
# The expected values come from a separate calculation, in tests/heat_and_gas_calculations.py.
title: Vent line
fluid: {molar_mass: 18 g/mol, heat_capacity_ratio: 1.3, viscosity: 0.011 cP, temperature: 40 degC}
units: {flow: kg/h}
defaults:
  pipes: {roughness: 0.045 mm}

reservoirs:
  vessel: {level: 0 m, pressure: 11 bar, supply_temperature: 40 degC}
boundaries:
  sky: {}
junctions:
  inlet: {}
  outlet: {}

pipes:
  stub: {from: vessel, to: inlet, length: 1.5 m, diameter: 80 mm, fittings: [{k: 0.5}]}
  tail: {from: outlet, to: sky, length: 25 m, diameter: 100 mm, fittings: [{k: 1.2}]}
valves:
  blowdown: {type: manual, from: inlet, to: outlet, kv: 40, xt: 0.75}

expect:
  valves.blowdown.mass_flow: 6982.15 kg/h ± 0.05 %
  junctions.inlet.pressure: 10.9248 bar ± 0.001 bar
  junctions.outlet.pressure: 1.8235 bar ± 0.001 bar
  pipes.tail.mach: 0.778356 ± 0.05 %
  pipes.tail.to_temperature: 13.913 degC ± 0.05 K

scenarios:
  wider tail:
    description: The back pressure and the speed fall. The valve is choked, so its flow is the same.
    set: {pipes.tail.diameter: 150 mm}
    expect:
      valves.blowdown.mass_flow: 6982.15 kg/h ± 0.05 %
      junctions.inlet.pressure: 10.9248 bar ± 0.001 bar
      junctions.outlet.pressure: 0.381359 bar ± 0.001 bar
      pipes.tail.mach: 0.357891 ± 0.05 %
      pipes.tail.to_temperature: 34.0969 degC ± 0.05 K
