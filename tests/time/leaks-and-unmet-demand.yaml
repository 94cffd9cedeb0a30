# Both junctions are at 16 m. The hospital needs 64 m, and so gets √(16/64) of its demand. The leak passes 2 L/s·√(16/25).
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
options: {demand_pressures: {minimum: 0 m head, required: 10 m head}}
defaults: {pipes: {length: 1 m, diameter: 300 mm, friction_factor: 0}}
reservoirs: {R: {level: 16 m}}
junctions:
  homes: {demand: 5 L/s, leakage: {flow: 2 L/s, at: 25 m head, exponent: 0.5}}
  hospital: {demand: 4 L/s, demand_pressures: {minimum: 0 m head, required: 64 m head}}
pipes: {a: {from: R, to: homes}, b: {from: homes, to: hospital}}
simulation:
  duration: 10 h
  expect: {simulation.leaked: 57.6 m^3, simulation.unmet: 72 m^3, junctions.hospital.unmet: 72 m^3}
